#include "memory_cap.h"

#include "launch.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

/* A BLAS thread has a buffer of 128 MB and a stack, and all of them get a quarter of the cap. */
static const rlim_t CAP_PER_THREAD = (rlim_t)4 * (136 << 20);

/* The first BLAS buffer needs this much in any case, and MPI starts in less. */
static const size_t START_BYTES = 128 << 20;

static rlim_t memory_cap(void) {
  struct rlimit space = {RLIM_INFINITY, RLIM_INFINITY}, data = space;
  getrlimit(RLIMIT_AS, &space);
  getrlimit(RLIMIT_DATA, &data);
  return space.rlim_cur < data.rlim_cur ? space.rlim_cur : data.rlim_cur;
}

static long wanted_threads(void) {
  static const char *const names[] = {"OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS",
                                      "OMP_NUM_THREADS"};
  for (size_t i = 0; i < sizeof names / sizeof names[0]; i++)
    if (number_in_environment(names[i]) > 0)
      return number_in_environment(names[i]);
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : CPU_SETSIZE;
}

void fit_threads_to_cap(char **argv) {
  rlim_t fitting = memory_cap() / CAP_PER_THREAD;
  if (wanted_threads() == 1 || (rlim_t)wanted_threads() <= fitting)
    return;
  /* Launched processes may share their cores. */
  char count[24];
  snprintf(count, sizeof count, "%ld", fitting > 1 && launcher_rank() < 0 ? (long)fitting : 1);
  char program[4096] = "";
  if (setenv("OPENBLAS_NUM_THREADS", count, 1) == 0 &&
      readlink("/proc/self/exe", program, sizeof program - 1) > 0)
    execv(program, argv);
}

bool has_room_to_start(void) {
  if (memory_cap() == RLIM_INFINITY)
    return true;
#ifdef __GLIBC__
  mallopt(M_ARENA_MAX, 1); /* or each of MPI's threads takes 64 MB of addresses */
#endif
  void *room = mmap(NULL, START_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return room != MAP_FAILED && munmap(room, START_BYTES) == 0;
}
