/* Shares a machine's cores between the BLAS threads of its processes. */
#include "base/call.h"
#include "base/comm.h"

#include <cblas.h>
#include <sched.h>
#include <stdlib.h>

#if defined(EXPTT_HAVE_OPENBLAS) && defined(CPU_COUNT)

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
