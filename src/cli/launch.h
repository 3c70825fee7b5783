/* The process's surroundings: its launcher, a cap on its memory, MPI and the allocator. */
#ifndef CLI_LAUNCH_H
#define CLI_LAUNCH_H

/* The number that mpirun or srun gave this process; -1 for a plain one. It needs no MPI. */
int launcher_rank(void);

/* Tunes the process and starts MPI. Returns null, or why it cannot. */
const char *launch(void);

#endif
