#include "exp/progress.h"

#include "base/comm.h"

#include <math.h>

/* Most passes take less time than it would to save each of their cores. */
static const double SECONDS_IN_A_PASS = 10;

progress progress_begin(pool *out, const solver_options *options) {
  pool_context(out)->may_stop = options->store && options->store->resumed.cores;
  return (progress){out, options, matrix_unset(out, 0, 4), seconds_now()};
}

void log_step(progress *p, const char *step, const candidate *c, int64_t sweeps) {
  exptt_context *context = pool_context(p->memory);
  double row[] = {(double)sweeps, c->r.residual, (double)train_largest_rank(c->u),
                  seconds_now() - context->profile.started};
  if (c->r.squares || c->r.residual > 0)
    p->history = matrix_above(p->memory, p->history, matrix_view(row, 1, LENGTH(row)));
  log_progress(context, step, c->errors.error, c->u);
}

void progress_save(progress *p, core *cores, saved_progress state) {
  exptt_context *context = pool_context(p->memory);
  const progress_store *store = p->options->store;
  if (!store)
    return;
  double interval = settings_number(p->options->settings, "solver.checkpoint_seconds");
  interval = fmax(interval, state.open > 0 ? SECONDS_IN_A_PASS : 0);
  bool due = state.rounded || (state.passed && state.open == 0) || context->stop_requested ||
             seconds_now() - p->saved_at >= interval;
  context->may_stop = comm_count(context, due) > 0;
  if (context->may_stop) {
    const char *outer = profile_enter(&context->profile, "checkpoints");
    state.cores = cores;
    store->save(store->data, &state);
    p->saved_at = seconds_now();
    profile_enter(&context->profile, outer);
  }
  stop_if_asked(context);
}
