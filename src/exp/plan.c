/* exptt_exp_plan: finds the result's shape from a cheap start on a few nodes, and counts its bytes.
 */
#include "base/comm.h"
#include "base/machine.h"
#include "check/gap.h"
#include "check/potential.h"
#include "exp/footprint.h"
#include "exp/start.h"
#include "exp/subset.h"
#include "settings/report.h"
#include "tt/affine.h"

#include <exptt/function.h>
#include <inttypes.h>
#include <math.h>

/* MPI, BLAS, HDF5, and the blocks of the passes over the nodes. */
static const double LIBRARY_BYTES = 70e6;
/* Sweeps work at about this many times the final ranks. */
static const double WORKING_RANK = 1.5;

/* The environments of all bonds with their probes, and the copies of the cores. */
static double sweep_bytes(const train *u, const train *potential) {
  double numbers = 0;
  for (int64_t m = 0; m < u->modes; m++) {
    double rank = WORKING_RANK * (double)u->cores[m].left;
    numbers += rank * rank * (double)(2 * potential->cores[m].left + 4 * u->cores[m].size);
  }
  return sizeof(double) * numbers;
}

/* At its peak, per node: the prepared exponent, then the potential with the sum that it is rounded
 * from, or with the result. */
static double node_bytes(const exponent *e, const train *u, bool with_potential) {
  double exponent_row = sizeof(double) * (double)(e->varying->spatial.cols + 3);
  double potential_row =
      with_potential ? sizeof(double) * (double)(e->potential->spatial.cols + 1) : 0;
  return exponent_row + potential_row +
         fmax(result_bytes(u, 1), 4 * potential_row * (e->shape != SHAPE_AFFINE));
}

exptt_status exptt_exp_plan(const exptt_train *h, const exptt_settings *settings, int64_t nodes,
                            exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(h));
  exptt_context *context = call.context;
  if (nodes < 0)
    refuse(context, "the number of nodes is %" PRId64, nodes);
  train_form_cores(h);
  nodes = nodes > 0 ? nodes : h->nodes;
  double held = comm_sum_of(context, (double)context->bytes_held);
  double spare = -comm_max_of(context, -memory_to_spare(context->machine_processes));
  double core_bytes = 0;
  for (int64_t m = 0; m < h->modes; m++)
    core_bytes +=
        sizeof(double) * (double)(h->cores[m].left * h->cores[m].size * h->cores[m].right);

  solver_options options = solver_options_from(settings);
  exponent *e = exponent_prepare(call.memory, h);
  require_square_integrable(e);
  exponent *part =
      pool_copy(call.memory, subset_new(call.memory, e, options.seed).part, 1, sizeof *e);
  exponent_add_potential(call.memory, part, options.tolerance);
  starter s = {cheapest_start(part, &options), .history.memory = call.memory};
  bool lean = chosen_start(part, &options) == START_CLOSED_FORM;
  double goal = FIRST_GOAL * options.tolerance;
  const train *u = direct_start(call.memory, &s, judge_new(call.memory, part, goal, options.seed),
                                &options, goal)
                       .u;

  /* The input and the mesh are held already, and grow with the nodes. */
  double held_per_node = fmax(held - core_bytes * context->size, 0) / (double)h->nodes;
  double rows = ceil((double)nodes / context->size);
  double needed = LIBRARY_BYTES + core_bytes + sweep_bytes(u, part->potential) +
                  rows * (held_per_node + node_bytes(part, u, !lean));
  train shape = *u;
  shape.nodes = nodes;
  train_describe(&shape, report);
  report_number(report, "processes", context->size);
  report_number(report, "memory.bytes_per_process", round(needed));
  report_number(report, "memory.bytes_available", round(spare + held / context->size));
  report_flag(report, "memory.fits", needed - LIBRARY_BYTES <= spare + held / context->size);
  report_number(report, "memory.output_bytes",
                sizeof(double) * exptt_report_number(report, "parameters"));
  return call_end(&call);
}
