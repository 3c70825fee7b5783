/* Shares a machine's cores between the BLAS threads of its processes, and gets OpenBLAS its buffer.
 */
#include "base/threads.h"

#include "base/call.h"
#include "base/comm.h"

#include <cblas.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/mman.h>

extern int omp_get_max_active_levels(void) __attribute__((weak));
extern void omp_set_max_active_levels(int levels) __attribute__((weak));

int limit_openmp_levels(int levels) {
  if (!omp_get_max_active_levels || !omp_set_max_active_levels)
    return 0;
  int earlier = omp_get_max_active_levels();
  omp_set_max_active_levels(levels);
  return earlier;
}

#if defined(EXPTT_HAVE_OPENBLAS) && defined(CPU_COUNT)

enum { BUFFER_BYTES = 129 << 20 }; /* OpenBLAS's on x86-64, with a margin */

/* OpenBLAS asks for its buffer when it first needs it, for ever if need be, and then keeps it. */
static void claim_buffer(exptt_context *context) {
  void *room = mmap(NULL, BUFFER_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room == MAP_FAILED)
    fail(context, EXPTT_FAILURE, "out of memory: process %d has no room for the %d MB of OpenBLAS",
         context->rank, BUFFER_BYTES >> 20);
  munmap(room, BUFFER_BYTES);
  double triangle = 1, side = 1;
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, 1, 1, 1, &triangle,
              1, &side, 1);
}

static bool user_set_threads(void) {
  static const char *const names[] = {"OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS",
                                      "OMP_NUM_THREADS"};
  for (int64_t i = 0; i < LENGTH(names); i++) {
    const char *value = getenv(names[i]);
    if (value && *value)
      return true;
  }
  return false;
}

static void share_cores(exptt_context *context) {
  claim_buffer(context);
  cpu_set_t mine, all;
  if (sched_getaffinity(0, sizeof mine, &mine) != 0)
    CPU_ZERO(&mine);
  call_agree(context);
  check_mpi(context,
            MPI_Allreduce(&mine, &all, (int)sizeof mine, MPI_BYTE, MPI_BOR, context->machine));
  if (!user_set_threads())
    openblas_set_num_threads(
        (int)imax(1, imin(CPU_COUNT(&mine), CPU_COUNT(&all) / context->machine_processes)));
}

#else

static void share_cores(exptt_context *context) {
  (void)context;
}

#endif

exptt_status exptt_context_share_cores(exptt_context *context) {
  COLLECTIVE_CALL(call, context);
  share_cores(context);
  return call_end(&call);
}
