/* The process's surroundings: its launcher, MPI and the allocator. */
#ifndef CLI_LAUNCH_H
#define CLI_LAUNCH_H

/* -1 if the variable is not set. */
long number_in_environment(const char *name);

/* The number that mpirun or srun gave this process; -1 for a plain one. It needs no MPI. */
int launcher_rank(void);

/* Tunes the process and starts MPI. Returns null, or why it cannot. */
const char *launch(void);

#endif
