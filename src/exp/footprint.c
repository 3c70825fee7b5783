#include "exp/footprint.h"

#include "base/comm.h"
#include "base/machine.h"

#include <math.h>

enum { NUMBERS_PER_NODE = 8 }; /* scales, residuals, targets and the like */

double result_bytes(const train *u, double rows) {
  return sizeof(double) * rows * (double)(u->cores[0].left + NUMBERS_PER_NODE);
}

void require_memory(exptt_context *context, double bytes) {
  /* No process allocates between the two reductions, so all see the machine in the same state. */
  bytes = comm_max_of(context, bytes);
  double spare = -comm_max_of(context, -memory_to_spare(context->machine_processes));
  if (bytes > spare)
    fail(context, EXPTT_FAILURE,
         "the run cannot fit: each process needs %.0f MB more, and has %.0f MB to spare. Use more "
         "machines, fewer nodes or a larger tolerance",
         bytes / 1e6, fmax(spare, 0) / 1e6);
}
