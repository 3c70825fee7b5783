#include "launch.h"

#include "signals.h"

#include <mpi.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#include <stdint.h>
#endif

/* A BLAS thread has a buffer of 128 MB and a stack, and all of them get a quarter of the cap. */
static const rlim_t CAP_PER_THREAD = (rlim_t)4 * (136 << 20);

/* The first BLAS buffer needs this much in any case, and MPI starts in less. */
static const size_t START_BYTES = 128 << 20;

/* -1 if the variable is not set. */
static long number_in_environment(const char *name) {
  const char *value = getenv(name);
  return value ? strtol(value, NULL, 10) : -1;
}

/* SLURM's variables also reach a batch script, and whatever a shell under srun starts. */
static bool is_one_of_sruns_tasks(void) {
  return number_in_environment("SLURM_STEP_NUM_TASKS") > 1 &&
         number_in_environment("SLURM_TASK_PID") == getpid();
}

/* The rank that a process manager has given, or -1. srun's serves one program, but a shell that is
 * its only task may start many. */
static long managed_rank(void) {
  const char *space = getenv("PMIX_NAMESPACE");
  if (space && strncmp(space, "slurm.", strlen("slurm.")) == 0 &&
      number_in_environment("SLURM_STEP_NUM_TASKS") == 1)
    space = NULL;
  long rank = number_in_environment("OMPI_COMM_WORLD_RANK");
  rank = rank < 0 && space ? number_in_environment("PMIX_RANK") : rank;
  return rank < 0 ? number_in_environment("PMI_RANK") : rank;
}

int launcher_rank(void) {
  long rank = managed_rank();
  return (int)(rank < 0 && is_one_of_sruns_tasks() ? number_in_environment("SLURM_PROCID") : rank);
}

/* On the address space or the data, as `ulimit -v` and `ulimit -d` set it. */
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

/* Before OpenBLAS starts its threads, each of which waits for ever for a buffer. If they would take
 * too much of the cap, the program starts again with fewer. */
static void fit_threads_to_cap(char **argv) {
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

/* MPI crashes when it runs out of memory while it starts. */
static bool has_room_to_start(void) {
  if (memory_cap() == RLIM_INFINITY)
    return true;
#ifdef __GLIBC__
  mallopt(M_ARENA_MAX, 1); /* or each of MPI's threads takes 64 MB of addresses */
#endif
  void *room = mmap(NULL, START_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return room != MAP_FAILED && munmap(room, START_BYTES) == 0;
}

/* This runs before the libraries set themselves up, and so before the C library has `environ`. */
static void before_libraries(int argc, char **argv, char **environment) {
  (void)argc;
  environ = environment;
  fit_threads_to_cap(argv);
  catch_signals();
}

__attribute__((section(".preinit_array"),
               used)) static void (*const first_of_all)(int, char **, char **) = before_libraries;

/* A plain process needs neither Open MPI's daemon nor its search for networks. */
static void prepare_plain_process(void) {
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  /* Such processes would all share one session folder, and remove it under each other. */
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
#ifdef OPEN_MPI
  /* By these, Open MPI would take it for a task of srun. */
  static const char *const names[] = {"SLURM_NODELIST", "SLURM_JOBID",    "SLURM_STEP_ID",
                                      "SLURM_STEPID",   "PMIX_NAMESPACE", "PMIX_RANK"};
  for (size_t i = 0; i < sizeof names / sizeof names[0]; i++)
    unsetenv(names[i]);
#endif
}

/* Processes of one machine talk through its memory, and Open MPI's search for networks takes 0.2 s.
 * A user's own choice of any of these stands. */
static void prepare_one_machine(void) {
  long size = number_in_environment("OMPI_COMM_WORLD_SIZE");
  if (size < 1 || size != number_in_environment("OMPI_COMM_WORLD_LOCAL_SIZE") ||
      getenv("OMPI_MCA_pml") || getenv("OMPI_MCA_btl") || getenv("OMPI_MCA_mtl"))
    return;
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self,vader", 0);
}

/* Sweeps free and reallocate their work space, which would be faulted in again each time. Page by
 * page, even the first time takes a third of a small solve, so the heap starts with huge pages. */
static void prepare_heap(void) {
#ifdef __GLIBC__
  enum { LARGEST_BLOCK = 32 << 20, HUGE_PAGE = 2 << 20, ROOM = LARGEST_BLOCK - HUGE_PAGE };
  mallopt(M_MMAP_THRESHOLD, LARGEST_BLOCK);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
  char *room = malloc(ROOM);
  if (room)
    (void)madvise(room + HUGE_PAGE - (uintptr_t)room % HUGE_PAGE, ROOM - HUGE_PAGE, MADV_HUGEPAGE);
  free(room);
#endif
}

const char *launch(void) {
  if (!has_room_to_start())
    return "out of memory: the limit of `ulimit -v` or `ulimit -d` leaves too little to start";
#ifdef OPEN_MPI
  if (managed_rank() < 0 && is_one_of_sruns_tasks())
    return "srun has started its tasks without MPI; use `srun --mpi=pmix`, or another choice of "
           "`srun --mpi=list`";
#endif
  if (launcher_rank() < 0)
    prepare_plain_process();
  prepare_one_machine();
  /* HDF5 uses no shared file pointers, and these two ways to keep them make files of their own. */
  setenv("OMPI_MCA_sharedfp", "^lockedfile,individual", 0);
  bool started = MPI_Init(NULL, NULL) == MPI_SUCCESS;
  prepare_heap();
  return started ? NULL : "cannot start MPI";
}
