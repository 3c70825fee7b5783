/* What the machine can give, and what this process has taken. */
#ifndef BASE_MACHINE_H
#define BASE_MACHINE_H

/* Local. The bytes that this process can still allocate and use: one of `sharers` equal parts of
 * what the machine and its control group (a SLURM job, a container) have free, within its own limit
 * on address space. Infinite where the system does not tell. */
double memory_to_spare(int sharers);

/* Local. The most resident bytes that this process has had; NaN where the system does not tell. */
double peak_memory(void);

#endif
