#include "exp/footprint.h"

#include "base/comm.h"
#include "base/machine.h"

#include <math.h>

enum { NUMBERS_PER_NODE = 8 }; /* scales, residuals, targets and the like */

/* The direct methods hold this many copies of the cores. Sweeps work at this many times the final
 * ranks. */
static const double CORE_COPIES = 2.5, WORKING_RANK = 1.3;

/* Sweeps add the potential at the nodes, with the sum that it is rounded from, and the environments
 * of all bonds with their probes. */
double solve_bytes(const core *shapes, int64_t modes, double exponent_rank, double rows,
                   bool sweeps) {
  double numbers =
      CORE_COPIES * core_entries(shapes, modes) + (double)modes * exponent_rank * exponent_rank * 4;
  numbers +=
      rows * ((double)(shapes[0].left + NUMBERS_PER_NODE) + (sweeps ? 2 : 1) * exponent_rank);
  for (int64_t m = 0; m < modes && sweeps; m++)
    numbers += pow(WORKING_RANK * (double)shapes[m].left, 2) *
               (exponent_rank + 2 * (double)shapes[m].size);
  return sizeof(double) * numbers;
}

double result_bytes(int64_t rank, double rows) {
  return sizeof(double) * rows * (double)(rank + NUMBERS_PER_NODE);
}

double least_spare_memory(exptt_context *context) {
  return -comm_max_of(context, -memory_to_spare(context->machine_processes));
}

void require_memory(exptt_context *context, double bytes) {
  /* No process allocates between the two reductions, so all see the machine in the same state. */
  bytes = comm_max_of(context, bytes);
  double spare = least_spare_memory(context);
  if (bytes > spare)
    fail(context, EXPTT_FAILURE,
         "the run cannot fit: each process needs %.0f MB more, and has %.0f MB to spare. Use more "
         "machines, fewer nodes or a larger tolerance",
         bytes / 1e6, fmax(spare, 0) / 1e6);
}
