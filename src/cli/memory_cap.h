/* Start-up under a cap on the address space, as `ulimit -v` sets. */
#ifndef CLI_MEMORY_CAP_H
#define CLI_MEMORY_CAP_H

#include <stdbool.h>

/* Before OpenBLAS starts its threads, each of which waits for ever for a buffer. If they would take
 * too much of the cap, the program starts again with fewer. */
void fit_threads_to_cap(char **argv);

/* MPI crashes when it runs out of memory while it starts. */
bool has_room_to_start(void);

#endif
