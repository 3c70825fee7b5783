#include "function/closed_form.h"

#include "base/comm.h"
#include "base/tall.h"
#include "tt/graded.h"
#include "tt/orthogonal.h"

#include <math.h>

/* Of each mode's squared allowance: for the series' tail, for negligible columns, and for what the
 * Gram matrix's factorisation may leave out. */
static const double TAIL_SHARE = 0.02, COLUMN_SHARE = 0.1, GRAM_SHARE = 0.02;
/* The columns differ greatly in size, which lets their Gram matrix resolve this much. */
static const double GRAM_RESOLVES = 2e-9;
enum { NODE_BLOCK = 512 };

/* [j, k] = g_j^k / sqrt(k!) exp(-g_j^2 / 2), whose squares are Poisson's weights. */
static matrix series(pool *out, matrix slopes, int64_t size) {
  matrix terms = matrix_unset(out, slopes.rows, size);
  double *ratios = NEW(out, double, size);
  for (int64_t k = 1; k < size; k++)
    ratios[k] = 1 / sqrt((double)k);
  for (int64_t j = 0; j < slopes.rows; j++) {
    double g = fmax(fmin(AT(slopes, j, 0), 37), -37), *row = matrix_row(terms, j);
    row[0] = exp(-g * g / 2);
    for (int64_t k = 1; k < size; k++)
      row[k] = row[k - 1] * g * ratios[k];
  }
  return terms;
}

/* The terms that the largest slope needs for a squared tail below `tail`. */
static int64_t series_size(double slope, double tail, int64_t max_size) {
  double rate = slope * slope, log_weight = -rate;
  for (int64_t size = 1; size < max_size; size++) {
    log_weight += log(rate / (double)size);
    double ratio = rate / (double)(size + 1);
    if (ratio < 1 && log_weight - log1p(-ratio) <= log(tail))
      return size;
  }
  return max_size;
}

static matrix squared(pool *out, matrix a) {
  matrix squares = matrix_clone(out, a);
  for (int64_t j = 0; j < a.rows; j++)
    matrix_scale_cols(matrix_rows(squares, j, 1), matrix_row(a, j));
  return squares;
}

/* Column (k, b) is terms[:, k] state[:, b]. Both factors decay, so degree k needs only the first
 * widths[k] of them. */
typedef struct {
  int64_t *widths;
  int64_t size, columns;
  double dropped; /* squared */
} staircase;

static staircase find_staircase(pool *out, matrix terms, matrix state, double allowance) {
  pool *scratch = pool_new(out);
  matrix squares = multiply(scratch, TN, squared(scratch, terms), squared(scratch, state));
  comm_sum_matrix(pool_context(out), squares);
  staircase s = {NEW(out, int64_t, terms.cols), terms.cols, terms.cols * state.cols, 0};
  for (int64_t k = 0; k < s.size; k++)
    s.widths[k] = state.cols;
  while (s.columns > 1) {
    int64_t least = -1;
    for (int64_t k = 0; k < s.size; k++)
      if (s.widths[k] > 0 &&
          (least < 0 || AT(squares, k, s.widths[k] - 1) < AT(squares, least, s.widths[least] - 1)))
        least = k;
    if (s.dropped + AT(squares, least, s.widths[least] - 1) > allowance)
      break;
    s.dropped += AT(squares, least, --s.widths[least]);
    s.columns--;
  }
  while (s.widths[s.size - 1] == 0)
    s.size--;
  pool_free(scratch);
  return s;
}

static matrix staircase_columns(pool *out, const staircase *s, matrix terms, matrix state) {
  matrix columns = matrix_unset(out, state.rows, s->columns);
  for (int64_t j = 0; j < state.rows; j++) {
    double *restrict to = matrix_row(columns, j);
    const double *restrict from = matrix_row(state, j);
    for (int64_t k = 0; k < s->size; to += s->widths[k++])
      for (int64_t b = 0; b < s->widths[k]; b++)
        to[b] = AT(terms, j, k) * from[b];
  }
  return columns;
}

static core staircase_core(pool *out, const staircase *s, matrix rows, int64_t right) {
  core c = core_zeros(out, rows.rows, s->size, right, EXPTT_HERMITE);
  for (int64_t k = 0, first = 0; k < s->size; first += s->widths[k++])
    matrix_copy(core_slice(c, k), matrix_cols(rows, first, s->widths[k]));
  return c;
}

static singular_pairs leading_pairs(pool *out, matrix columns, double allowance, int64_t nodes) {
  if (allowance < GRAM_RESOLVES * GRAM_RESOLVES * (double)nodes || nodes < columns.cols / 2)
    return tall_singular(out, columns);
  matrix gram = matrix_gram(out, columns);
  comm_sum_matrix(pool_context(out), gram);
  return gram_singular(out, gram, sqrt(GRAM_SHARE * allowance));
}

train *closed_form(pool *out, const exponent *e, const solver_options *options, double tolerance) {
  exptt_context *context = pool_context(out);
  const train *h = e->varying;
  train *u = train_new_like(out, h);
  pool *scratch = pool_new(out), *held = pool_new(scratch);
  matrix slopes = multiply(scratch, NN, h->spatial, train_slope_map(scratch, h));
  double *largest = NEW(scratch, double, h->modes);
  for (int64_t j = 0; j < slopes.rows; j++)
    for (int64_t m = 0; m < h->modes; m++)
      largest[m] = fabs(AT(slopes, j, m)) > largest[m] ? fabs(AT(slopes, j, m)) : largest[m];
  comm_max(context, largest, h->modes);

  double nodes = (double)h->nodes, remaining = tolerance * tolerance * nodes;
  matrix state = matrix_filled(held, slopes.rows, 1, 1);
  for (int64_t m = h->modes - 1; m >= 0; m--) {
    pool *step = pool_new(scratch);
    double allowance = remaining / (double)(m + 1);
    int64_t size = series_size(largest[m], TAIL_SHARE * allowance / nodes, options->max_size);
    matrix terms =
        series(step, matrix_cols(slopes, m, 1), (int64_t)comm_root_value(context, (double)size));
    staircase s = find_staircase(step, terms, state, COLUMN_SHARE * allowance);
    matrix columns = staircase_columns(step, &s, terms, state);
    singular_pairs pairs = leading_pairs(step, columns, allowance, h->nodes);
    int64_t rank = kept_count(pairs.values, pairs.vt.rows, sqrt(allowance - s.dropped));
    rank = (int64_t)comm_root_value(context, (double)imin(rank, options->max_rank));
    double spent =
        s.dropped + vector_dot(pairs.values + rank, pairs.values + rank, pairs.vt.rows - rank);
    remaining = comm_root_value(context, remaining - fmin(spent, allowance));

    matrix leading = matrix_rows(pairs.vt, 0, rank);
    u->cores[m] = staircase_core(u->memory, &s, leading, state.cols);
    pool_clear(held);
    state = multiply(m > 0 ? held : u->memory, NT, columns, leading);
    pool_free(step);
  }
  u->spatial = state;
  train_normalise_rows(u);
  pool_free(scratch);
  return u;
}

train *closed_form_rows(pool *out, const exponent *e, const train *u) {
  const train *h = e->varying;
  train *whole = train_new_like(out, h);
  whole->spatial = matrix_unset(whole->memory, h->spatial.rows, u->spatial.cols);
  pool *scratch = pool_new(out);
  matrix map = train_slope_map(scratch, h);
  staircase *full = NEW(scratch, staircase, u->modes);
  for (int64_t m = 0; m < u->modes; m++) {
    core c = whole->cores[m] = core_clone(whole->memory, u->cores[m]);
    full[m] = (staircase){NEW(scratch, int64_t, c.size), c.size, c.size * c.right, 0};
    for (int64_t k = 0; k < c.size; k++)
      full[m].widths[k] = c.right;
  }
  for (int64_t first = 0; first < h->spatial.rows; first += NODE_BLOCK) {
    pool *step = pool_new(scratch), *wide = pool_new(step);
    matrix slopes = multiply(step, NN, matrix_block(h->spatial, first, NODE_BLOCK), map);
    matrix state = matrix_filled(step, slopes.rows, 1, 1);
    for (int64_t m = u->modes - 1; m >= 0; m--) {
      matrix terms = series(wide, matrix_cols(slopes, m, 1), full[m].size);
      state = multiply(step, NT, staircase_columns(wide, &full[m], terms, state),
                       core_wide(u->cores[m]));
      pool_clear(wide);
    }
    matrix_copy(matrix_rows(whole->spatial, first, state.rows), state);
    pool_free(step);
  }
  train_normalise_rows(whole);
  pool_free(scratch);
  return whole;
}
