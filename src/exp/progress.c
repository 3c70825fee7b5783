#include "exp/progress.h"

#include "tt/evaluate.h"
#include "tt/train_file.h"

#include <math.h>

/* Most passes take less time than it would to save each of their cores. */
static const double SECONDS_IN_A_PASS = 10;
/* The exponent is signed by its values at so many fixed points. */
enum { SIGNATURE_POINTS = 4 };

static saved_progress load(pool *out, const checkpoint *c, const train *h) {
  const train *saved = train_load(out, c->file);
  double sweeps = exptt_report_number(c->fields, "sweeps");
  double goal = exptt_report_number(c->fields, "goal");
  double open = exptt_report_number(c->fields, "open_cores");
  bool is_alike =
      saved->modes == h->modes && exptt_report_number(c->fields, "nodes") == (double)h->nodes;
  for (int64_t m = 0; is_alike && m < h->modes; m++)
    is_alike = saved->cores[m].basis == h->cores[m].basis;
  if (!is_alike)
    checkpoint_refuse(c, "another problem");
  checkpoint_require(c, sweeps >= 0 && sweeps < 1e9 && goal > 0 && isfinite(goal) && !(open < 0) &&
                            !(open > (double)h->modes));
  return (saved_progress){saved->cores,
                          (int64_t)sweeps,
                          isnan(open) ? 0 : (int64_t)open,
                          !isnan(open),
                          exptt_report_number(c->fields, "swept") == 1,
                          exptt_report_number(c->fields, "rounded") == 1,
                          goal,
                          exptt_report_number(c->fields, "tolerance")};
}

const progress_store *progress_store_open(pool *out, const train *h, checkpoint_options options,
                                          const char *method) {
  if (!options.path)
    return NULL;
  progress_store *store = NEW(out, progress_store, 1);
  *store = (progress_store){checkpoint_new(out, options, OF_EXPONENTIAL, method), .h = h};
  pool *scratch = pool_new(out);
  random_stream stream = random_open(0, "signature", 0);
  matrix values = matrix_unset(scratch, SIGNATURE_POINTS, h->spatial.rows);
  train_evaluate(scratch, h, train_draw_points(scratch, h, &stream, SIGNATURE_POINTS), values);
  checkpoint_sign_columns(store->file, matrix_transposed(scratch, values));
  pool_free(scratch);
  if (checkpoint_open(store->file)) {
    store->resumed = load(out, store->file, h);
    checkpoint_close(store->file);
  }
  return store;
}

progress progress_begin(pool *out, const solver_options *options) {
  return (progress){out, options, matrix_unset(out, 0, 4)};
}

void log_step(progress *p, const char *step, const candidate *c, int64_t sweeps) {
  exptt_context *context = pool_context(p->memory);
  double row[] = {(double)sweeps, c->r.residual, (double)train_largest_rank(c->u),
                  seconds_now() - context->profile.started};
  if (c->r.squares || c->r.residual > 0)
    p->history = matrix_above(p->memory, p->history, matrix_view(row, 1, LENGTH(row)));
  log_progress(context, step, c->errors.error, c->u);
}

/* An open core holds the leading function so far: a start that sweeps could take too. */
static const train *placeholder_train(pool *out, const train *h, const core *cores, int64_t open) {
  train *t = train_new(out, h->modes, 1);
  for (int64_t m = t->modes - 1; m >= 0; m--) {
    t->cores[m] = cores[m];
    if (m < open) {
      t->cores[m] =
          core_zeros(out, 1, 1, m + 1 < t->modes ? t->cores[m + 1].left : 1, h->cores[m].basis);
      t->cores[m].data[0] = 1;
    }
  }
  t->spatial = matrix_zeros(t->memory, t->spatial.rows, t->cores[0].left);
  return t;
}

void progress_save(progress *p, core *cores, saved_progress state) {
  const progress_store *store = p->options->store;
  checkpoint *c = store ? store->file : NULL;
  if (!c || !checkpoint_is_due(c, state.rounded ? AT_ONCE : state.open > 0 ? SECONDS_IN_A_PASS : 0))
    return;
  checkpoint_begin(c);
  train_store(c->file, placeholder_train(c->file->memory, store->h, cores, state.open));
  report_number(c->fields, "nodes", (double)store->h->nodes);
  report_number(c->fields, "sweeps", (double)state.sweeps);
  if (state.passed)
    report_number(c->fields, "open_cores", (double)state.open);
  report_flag(c->fields, "swept", state.swept);
  report_flag(c->fields, "rounded", state.rounded);
  report_number(c->fields, "goal", state.goal);
  report_number(c->fields, "tolerance", state.tolerance);
  checkpoint_commit(c);
}
