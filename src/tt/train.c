#include "tt/train.h"

#include "base/comm.h"
#include "base/size_limits.h"
#include "basis/basis.h"
#include "settings/report.h"
#include "tt/own_laws.h"
#include "tt/terms.h"

#include <inttypes.h>
#include <math.h>

static train *new_with_rows(pool *out, int64_t modes, int64_t nodes, int64_t rows) {
  pool *memory = pool_new(out);
  train *t = NEW(memory, train, 1);
  t->memory = memory;
  t->modes = modes;
  t->nodes = nodes;
  t->spatial = matrix_unset(memory, rows, 0);
  t->log_scale = NEW(memory, double, rows);
  t->cores = NEW(memory, core, modes);
  return t;
}

train *train_new(pool *out, int64_t modes, int64_t nodes) {
  return new_with_rows(out, modes, nodes, my_part(pool_context(out), nodes).count);
}

train *train_new_scalar(pool *out, int64_t modes) {
  train *t = train_new(out, modes, 1);
  t->scalar = true;
  return t;
}

train *train_new_like(pool *out, const train *like) {
  train *t = new_with_rows(out, like->modes, like->nodes, like->spatial.rows);
  t->scalar = like->scalar;
  return t;
}

train *train_with_cores(pool *out, const train *like, const core *cores) {
  train *t = train_new_like(out, like);
  for (int64_t m = 0; m < t->modes; m++)
    t->cores[m] = core_clone(t->memory, cores[m]);
  return t;
}

train *train_clone(pool *out, const train *t) {
  train *copy = train_with_cores(out, t, t->cores);
  copy->spatial = matrix_clone(copy->memory, t->spatial);
  for (int64_t j = 0; j < t->spatial.rows; j++)
    copy->log_scale[j] = t->log_scale[j];
  return copy;
}

void train_free(train *t) {
  if (t)
    pool_free(t->memory);
}

train *train_constant(pool *out, const train *like, double value) {
  train *t = train_new_like(out, like);
  t->spatial = matrix_filled(t->memory, t->spatial.rows, 1, value);
  for (int64_t m = 0; m < t->modes; m++) {
    t->cores[m] = core_zeros(t->memory, 1, 1, 1, like->cores[m].basis);
    t->cores[m].data[0] = 1;
  }
  return t;
}

int64_t train_largest_rank(const train *t) {
  int64_t rank = 1;
  for (int64_t m = 0; m < t->modes; m++)
    rank = imax(rank, t->cores[m].left);
  return rank;
}

int64_t train_largest_size(const train *t) {
  int64_t size = 1;
  for (int64_t m = 0; m < t->modes; m++)
    size = imax(size, t->cores[m].size);
  return size;
}

bool train_has_basis(const train *t, exptt_basis basis) {
  for (int64_t m = 0; m < t->modes; m++)
    if (t->cores[m].basis != basis)
      return false;
  return true;
}

static void require_core_shape(exptt_context *context, core c, int64_t m, const char *place) {
  const char *cause = NULL;
  int limit = 0;
  if (c.left < 1 || c.size < 1 || c.right < 1) {
    cause = "every extent must be at least", limit = 1;
  } else if (c.left > RANK_LIMIT || c.right > RANK_LIMIT) {
    cause = "the limit on ranks is", limit = RANK_LIMIT;
  } else if (c.size > BASIS_SIZE_LIMIT) {
    cause = "the limit on polynomials per mode is", limit = BASIS_SIZE_LIMIT;
  } else if (c.left * c.size * c.right > CORE_ENTRY_LIMIT) {
    cause = "the limit on the entries of a core is", limit = CORE_ENTRY_LIMIT;
  }
  if (cause)
    refuse(context, "%score %" PRId64 " has shape (%" PRId64 ", %" PRId64 ", %" PRId64 "); %s %d",
           place, m, c.left, c.size, c.right, cause, limit);
  if ((unsigned)c.basis >= BASIS_COUNT)
    refuse(context, "%score %" PRId64 " has the unknown basis %d", place, m, (int)c.basis);
}

void require_counts(exptt_context *context, int64_t modes, int64_t nodes, const char *place) {
  if (modes < 1 || modes > MODE_LIMIT)
    refuse(context, "%sa train has from 1 to %d modes, not %" PRId64, place, MODE_LIMIT, modes);
  if (nodes < 1 || nodes / context->size > LOCAL_NODE_LIMIT)
    refuse(context, "%sa train has from 1 node to %d per process, not %" PRId64, place,
           LOCAL_NODE_LIMIT, nodes);
}

void require_shapes(exptt_context *context, const core *cores, int64_t modes, int64_t nodes,
                    const char *place) {
  require_counts(context, modes, nodes, place);
  for (int64_t m = 0; m < modes; m++)
    require_core_shape(context, cores[m], m, place);
  for (int64_t m = 0; m + 1 < modes; m++)
    if (cores[m].right != cores[m + 1].left)
      refuse(context,
             "%sranks do not match: core %" PRId64 " ends with rank %" PRId64 ", but core %" PRId64
             " starts with rank %" PRId64,
             place, m, cores[m].right, m + 1, cores[m + 1].left);
  if (cores[modes - 1].right != 1)
    refuse(context, "%sthe last core, %" PRId64 ", ends with rank %" PRId64 " instead of 1", place,
           modes - 1, cores[modes - 1].right);
}

static const char *fault_name(double value) {
  return isnan(value) ? "NaN" : "infinite";
}

void train_require_finite(const train *t, const char *place) {
  exptt_context *context = pool_context(t->memory);
  for (int64_t m = 0; m < t->modes; m++) {
    core c = t->cores[m];
    for (int64_t i = 0; c.data && i < c.left * c.size * c.right; i++)
      if (!isfinite(c.data[i]))
        refuse(context, "%scores/%" PRId64 "[%" PRId64 ", %" PRId64 ", %" PRId64 "] is %s", place,
               m, i / c.right / c.size, i / c.right % c.size, i % c.right, fault_name(c.data[i]));
  }
  int64_t first = my_part(context, t->nodes).first;
  for (int64_t j = 0; j < t->spatial.rows; j++) {
    for (int64_t a = 0; a < t->spatial.cols; a++)
      if (!isfinite(AT(t->spatial, j, a)))
        refuse(context, "%sspatial[%" PRId64 ", %" PRId64 "] is %s", place, first + j, a,
               fault_name(AT(t->spatial, j, a)));
    if (!isfinite(t->log_scale[j]))
      refuse(context, "%slog_scale[%" PRId64 "] is %s", place, first + j,
             fault_name(t->log_scale[j]));
  }
}

void train_require_alike(const train *a, const train *b, const char *place) {
  exptt_context *context = pool_context(a->memory);
  if (pool_context(b->memory) != context)
    refuse(context, "%sthe trains belong to different contexts", place);
  if (a->modes != b->modes)
    refuse(context, "%sthe trains have %" PRId64 " and %" PRId64 " modes", place, a->modes,
           b->modes);
  if (a->nodes != b->nodes && !a->scalar && !b->scalar)
    refuse(context, "%sthe trains have %" PRId64 " and %" PRId64 " nodes", place, a->nodes,
           b->nodes);
  for (int64_t m = 0; m < a->modes; m++)
    if (a->cores[m].basis != b->cores[m].basis)
      refuse(context, "%sin mode %" PRId64 " the trains have the bases %s and %s", place, m,
             basis_name(a->cores[m].basis), basis_name(b->cores[m].basis));
  for (int64_t m = 0; m < a->modes; m++) {
    const variable_law pair[] = {train_law(a, m), train_law(b, m)};
    if (!laws_equal(pair[0], pair[1]))
      refuse(context, "%sin mode %" PRId64 " the trains have the laws %s and %s", place, m,
             laws_text(context->call->memory, pair, 1),
             laws_text(context->call->memory, pair + 1, 1));
  }
}

void train_fold_scale(train *t) {
  const double reach = 100; /* squares and products of such numbers stay finite */
  for (int64_t j = 0; j < t->spatial.rows; j++) {
    matrix row = matrix_rows(t->spatial, j, 1);
    if (t->log_scale[j] == 0)
      continue;
    double largest = matrix_largest(row);
    if (largest == 0 || fabs(t->log_scale[j] + log(largest)) < reach) {
      if (largest > 0 && fabs(t->log_scale[j]) > 2 * reach)
        t->log_scale[j] += matrix_extract_scale(row);
      matrix_scale(row, largest == 0 ? 1 : exp(t->log_scale[j]));
      t->log_scale[j] = 0;
    }
  }
}

void train_fold_whole_scale(train *t) {
  for (int64_t j = 0; j < t->spatial.rows; j++) {
    for (int64_t a = 0; a < t->spatial.cols && t->log_scale[j] != 0; a++)
      AT(t->spatial, j, a) = unscaled(AT(t->spatial, j, a), t->log_scale[j]);
    t->log_scale[j] = 0;
  }
}

void log_progress(exptt_context *context, const char *step, double error, const train *u) {
  log_line(context, "%-11s  error %.2e  rank %3" PRId64 "  degree %3" PRId64 "  %6.2f s", step,
           error, train_largest_rank(u), train_largest_size(u) - 1,
           seconds_now() - context->profile.started);
}

void train_describe(const train *t, exptt_report *report) {
  pool *scratch = pool_new(pool_context(t->memory)->call->memory);
  double *ranks = NEW(scratch, double, t->modes), *sizes = NEW(scratch, double, t->modes);
  const char **bases = NEW(scratch, const char *, t->modes);
  double parameters = t->scalar ? 0 : (double)t->nodes * (double)t->cores[0].left;
  for (int64_t m = 0; m < t->modes; m++) {
    core c = t->cores[m];
    ranks[m] = (double)c.left;
    sizes[m] = (double)c.size;
    bases[m] = basis_name(c.basis);
    parameters += (double)(c.left * c.size * c.right);
  }
  if (train_is_sum(t))
    parameters = (double)(t->nodes + t->modes) * (double)t->cores[0].left;
  report_text(report, "form", train_is_sum(t) ? "sum" : "cores");
  report_number(report, "nodes", (double)t->nodes);
  report_number(report, "modes", (double)t->modes);
  report_list(report, "ranks", ranks, t->modes);
  report_list(report, "basis_sizes", sizes, t->modes);
  report_names(report, "bases", bases, t->modes);
  if (t->laws)
    report_text(report, "laws", laws_text(scratch, t->laws, t->modes));
  report_number(report, "parameters", parameters);
  pool_free(scratch);
}
