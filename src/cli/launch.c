#include "launch.h"

#include <mpi.h>
#include <signal.h>
#include <stdlib.h>

#ifdef __GLIBC__
#include <malloc.h>
#include <stdint.h>
#include <sys/mman.h>
#endif

int launcher_rank(void) {
  static const char *const names[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK",
                                      "SLURM_PROCID"};
  for (size_t i = 0; i < sizeof names / sizeof names[0]; i++) {
    const char *value = getenv(names[i]);
    if (value)
      return (int)strtol(value, NULL, 10);
  }
  return -1;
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

bool launch(void) {
  /* A limit on file sizes is then an error like a full disk. */
  signal(SIGXFSZ, SIG_IGN);
  /* A plain process needs neither Open MPI's daemon nor its search for networks. */
  if (launcher_rank() < 0) {
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    /* Such processes would all share one session folder, and remove it under each other. */
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
  /* This part of Open MPI 4's I/O, which HDF5 does not use, crashes on long paths. */
  setenv("OMPI_MCA_sharedfp", "^lockedfile", 0);
  bool started = MPI_Init(NULL, NULL) == MPI_SUCCESS;
  prepare_heap();
  return started;
}
