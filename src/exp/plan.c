/* exptt_exp_plan: the shape, memory and time of a solve, from a forecast or from a trial on a few
 * nodes. */
#include "base/comm.h"
#include "check/gap.h"
#include "check/potential.h"
#include "exp/by_pivots.h"
#include "exp/exp.h"
#include "exp/footprint.h"
#include "exp/forecast.h"
#include "exp/start.h"
#include "exp/subset.h"
#include "settings/report.h"
#include "tt/affine.h"
#include "tt/terms.h"

#include <exptt/function.h>
#include <inttypes.h>
#include <math.h>

/* A trial gives the ranks exactly, and is worth this many flops. Its own are about TRIAL_FLOPS
 * times the cores' entries times their rank. */
static const double CHEAP_TRIAL = 2e10, TRIAL_FLOPS = 30;

/* The cheapest direct method on a subset of the nodes. The time is its own, and as much again for
 * every ten times as many nodes, which is about what the pass over them takes. */
static forecast trial(pool *out, const train *h, int64_t nodes, const solver_options *options) {
  exptt_context *context = pool_context(out);
  double started = seconds_now();
  exponent *e = exponent_prepare(out, train_formed(out, h));
  require_square_integrable(e);
  bool sweeps = chosen_start(e, options) <= START_GALERKIN || e->shape != SHAPE_AFFINE;
  double goal = FIRST_GOAL * options->tolerance;
  node_subset subset = subset_new(out, e, options->seed);
  const pivot_nodes *pivots = judging_pivots(out, &subset, goal, options->max_rank, options->seed);
  judge *j = judge_new(out, subset.part, goal, options->seed);
  j->pivots = pivots;
  if (j->kind == JUDGE_BY_BOUND)
    exponent_add_potential(out, subset.part, options->tolerance);
  starter s = {cheapest_start(e, options), .history.memory = out};
  const train *u =
      direct_start(out, &s, j, options,
                   j->kind == JUDGE_BY_SAMPLES ? SAMPLED_AIM * options->tolerance : goal)
          .u;
  double seconds = comm_max_of(context, seconds_now() - started);
  return (forecast){.needed_rank = (double)train_largest_rank(u),
                    .shapes = u->cores,
                    .seconds = seconds * (1 + 0.1 * (double)nodes / (double)u->nodes),
                    .bytes = solve_bytes(u->cores, u->modes, (double)train_largest_rank(e->varying),
                                         ceil((double)nodes / context->size), sweeps)};
}

static forecast foresee(pool *out, const train *h, int64_t nodes, const solver_options *options) {
  if (options->as_sum)
    pool_free(exponent_for_sum(out, h, options)->varying->memory);
  forecast f;
  if (!forecast_exp(out, h, nodes, options, &f))
    return trial(out, h, nodes, options);
  double flops =
      TRIAL_FLOPS * (core_entries(f.shapes, h->modes) * f.needed_rank + pow((double)h->modes, 4));
  if (!f.by_pivots && comm_root_value(pool_context(out), flops) < CHEAP_TRIAL)
    f.shapes = trial(out, h, nodes, options).shapes;
  return f;
}

void plan_exponential(pool *scratch, const train *h, const exptt_settings *settings, int64_t nodes,
                      exptt_report *report) {
  exptt_context *context = pool_context(scratch);
  double held = comm_sum_of(context, (double)context->bytes_held);
  double spare = least_spare_memory(context);
  solver_options options = exponential_options(settings);
  forecast f = foresee(scratch, h, nodes, &options);

  /* The input and the mesh are held already, and all but the cores grow with the nodes. */
  double core_bytes =
      h->cores[0].data || !f.by_pivots ? sizeof(double) * core_entries(h->cores, h->modes) : 0;
  double held_per_node = fmax(held - core_bytes * context->size, 0) / (double)h->nodes;
  double needed = core_bytes + f.bytes + ceil((double)nodes / context->size) * held_per_node;
  train shape = *h;
  shape.nodes = nodes;
  shape.cores = f.shapes;
  shape.terms = options.as_sum ? &(exp_terms){0} : NULL;
  train_describe(&shape, report);
  report_number(report, "processes", context->size);
  report_number(report, "memory.bytes_per_process", round(LIBRARY_BYTES + needed));
  report_number(report, "memory.bytes_available", round(spare + held / context->size));
  report_flag(report, "memory.fits", needed <= spare + held / context->size);
  report_number(report, "memory.output_bytes",
                sizeof(double) * exptt_report_number(report, "parameters"));
  report_number(report, "forecast.seconds", f.seconds);
  report_number(report, "forecast.rank", f.needed_rank);
  if (f.advice)
    report_text(report, "forecast.advice", f.advice);
}

exptt_status exptt_exp_plan(const exptt_train *h, const exptt_settings *settings, int64_t nodes,
                            exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(h));
  if (nodes < 0)
    refuse(call.context, "the number of nodes is %" PRId64, nodes);
  plan_exponential(call.memory, h, settings, nodes > 0 ? nodes : h->nodes, report);
  return call_end(&call);
}
