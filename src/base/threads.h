/* The threads that other libraries start. */
#ifndef BASE_THREADS_H
#define BASE_THREADS_H

/* Local. Sets how deeply OpenMP's regions may run in parallel, where 0 is not at all, and returns
 * the earlier limit. It does nothing in a process without OpenMP. */
int limit_openmp_levels(int levels);

#endif
