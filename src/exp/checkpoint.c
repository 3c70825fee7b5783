#include "exp/checkpoint.h"

#include "base/comm.h"
#include "io/hdf_attributes.h"
#include "tt/evaluate.h"
#include "tt/train_file.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

enum { SIGNATURE_POINTS = 4 };
/* An exponent that is built again on other processes differs by the round-off of its making. */
static const double SAME_SIGNATURE = 1e-8;

typedef struct {
  pool *memory;
  const char *path, *method;
  const train *h;
  matrix signature;
} checkpoint_file;

/* [i, 0 or 1]: at a fixed point y_i, sum_j w_j h_j(y_i) with fixed random w, and |h(y_i)|. */
static matrix signature_of(pool *out, const train *h) {
  exptt_context *context = pool_context(out);
  matrix signature = matrix_zeros(out, SIGNATURE_POINTS, 2);
  pool *scratch = pool_new(out);
  random_stream stream = random_open(0, "signature", 0);
  matrix values = matrix_unset(scratch, SIGNATURE_POINTS, h->spatial.rows);
  train_evaluate(scratch, h, train_draw_points(scratch, h, &stream, SIGNATURE_POINTS), values);
  int64_t first = my_part(context, h->nodes).first;
  for (int64_t j = 0; j < values.cols; j++) {
    stream = random_open(1, "signature", first + j);
    for (int64_t i = 0; i < SIGNATURE_POINTS; i++) {
      AT(signature, i, 0) += (2 * random_uniform(&stream) - 1) * AT(values, i, j);
      AT(signature, i, 1) += AT(values, i, j) * AT(values, i, j);
    }
  }
  pool_free(scratch);
  comm_sum_matrix(context, signature);
  for (int64_t i = 0; i < SIGNATURE_POINTS; i++)
    AT(signature, i, 1) = sqrt(AT(signature, i, 1));
  return signature;
}

static void save(void *data, const saved_progress *state) {
  const checkpoint_file *c = data;
  pool *scratch = pool_new(c->memory);
  train *t = train_new(scratch, c->h->modes, 1);
  for (int64_t m = t->modes - 1; m >= 0; m--) {
    t->cores[m] = state->cores[m];
    if (m < state->open) { /* the leading function so far: a start that sweeps could take too */
      t->cores[m] = core_zeros(scratch, 1, 1, m + 1 < t->modes ? t->cores[m + 1].left : 1,
                               c->h->cores[m].basis);
      t->cores[m].data[0] = 1;
    }
  }
  t->spatial = matrix_zeros(t->memory, t->spatial.rows, t->cores[0].left);
  exptt_report *fields = report_new(scratch);
  report_number(fields, "nodes", (double)c->h->nodes);
  report_list(fields, "signature", c->signature.data, c->signature.rows * c->signature.cols);
  report_text(fields, "method", c->method);
  report_number(fields, "sweeps", (double)state->sweeps);
  if (state->passed)
    report_number(fields, "open_cores", (double)state->open);
  report_flag(fields, "swept", state->swept);
  report_flag(fields, "rounded", state->rounded);
  report_number(fields, "goal", state->goal);
  report_number(fields, "tolerance", state->tolerance);
  hdf_file *file = hdf_create(scratch, c->path);
  train_store(file, t);
  hdf_set_flag(file, "/", "converged", false);
  hdf_write_attributes(file, "/checkpoint", fields);
  hdf_commit(file);
  pool_free(scratch);
}

static bool same_exponent(const checkpoint_file *c, const train *saved,
                          const exptt_report *fields) {
  int64_t count = 0;
  const double *signature = exptt_report_array(fields, "signature", &count);
  bool same = saved->modes == c->h->modes && count == c->signature.rows * c->signature.cols &&
              exptt_report_number(fields, "nodes") == (double)c->h->nodes;
  for (int64_t m = 0; same && m < saved->modes; m++)
    same = saved->cores[m].basis == c->h->cores[m].basis;
  for (int64_t i = 0; same && i < count; i++)
    same = fabs(signature[i] - c->signature.data[i]) <= SAME_SIGNATURE * AT(c->signature, i / 2, 1);
  return same;
}

static saved_progress load(const checkpoint_file *c) {
  exptt_context *context = pool_context(c->memory);
  hdf_file *file = train_file_open(c->memory, c->path);
  if (!hdf_has(file, "/checkpoint"))
    refuse(context, "%s: this file is not a checkpoint, and would be overwritten; name another",
           c->path);
  const exptt_report *fields = hdf_attributes(c->memory, file, "/checkpoint");
  const train *saved = train_load(c->memory, file);
  hdf_close(file);
  if (!same_exponent(c, saved, fields))
    refuse(context, "%s: this is the checkpoint of another problem; remove it, or name another",
           c->path);
  const char *method = exptt_report_text(fields, "method");
  if (!method || strcmp(method, c->method) != 0)
    refuse(context,
           "%s: this is a checkpoint of the method %.40s, not %s; remove it, or name another",
           c->path, method ? method : "?", c->method);
  double sweeps = exptt_report_number(fields, "sweeps"), goal = exptt_report_number(fields, "goal");
  double open = exptt_report_number(fields, "open_cores");
  if (!(sweeps >= 0 && sweeps < 1e9 && goal > 0 && isfinite(goal)) || open < 0 ||
      open > (double)saved->modes)
    refuse(context, "%s: the attributes of /checkpoint are damaged", c->path);
  return (saved_progress){saved->cores,
                          (int64_t)sweeps,
                          isnan(open) ? 0 : (int64_t)open,
                          !isnan(open),
                          exptt_report_number(fields, "swept") == 1,
                          exptt_report_number(fields, "rounded") == 1,
                          goal,
                          exptt_report_number(fields, "tolerance")};
}

const progress_store *checkpoint_store(pool *out, const train *h, const exptt_settings *settings) {
  exptt_context *context = pool_context(out);
  checkpoint_file *c = NEW(out, checkpoint_file, 1);
  *c = (checkpoint_file){out, settings_text(settings, "solver.checkpoint"),
                         settings_text(settings, "solver.method"), h, signature_of(out, h)};
  if (strcmp(c->method, "paper") == 0 || strcmp(c->method, "taylor") == 0)
    refuse(context, "the method %s keeps no checkpoints", c->method);
  pool *trial = pool_new(out);
  output_begin(trial, c->path);
  pool_free(trial);
  progress_store *store = NEW(out, progress_store, 1);
  *store = (progress_store){.save = save, .data = c};
  if (comm_root_value(context, access(c->path, F_OK) == 0) != 0)
    store->resumed = load(c);
  return store;
}
