#include "exp/closed_form.h"

#include "base/comm.h"
#include "tt/graded.h"
#include "tt/orthogonal.h"
#include "tt/staircase.h"

#include <math.h>

/* Of each mode's squared allowance, for the tail of the series. */
static const double TAIL_SHARE = 0.02;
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

/* Column (k, b) is terms[:, k] state[:, b]. */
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

/* Of what remains. Ranks grow from the last mode on, and an error saves more where they are large.
 */
static double share_of_mode(int64_t mode, int64_t modes) {
  double ramp = fmax((double)modes / 2, 1), own = fmin((double)(modes - mode), ramp);
  double climbing = fmin(ceil(ramp - own), (double)mode + 1);
  return own / (climbing * (own + (climbing - 1) / 2) + ((double)mode + 1 - climbing) * ramp);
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
    double allowance = remaining * share_of_mode(m, h->modes);
    int64_t size = series_size(largest[m], TAIL_SHARE * allowance / nodes, options->max_size);
    matrix terms =
        series(step, matrix_cols(slopes, m, 1), (int64_t)comm_root_value(context, (double)size));
    staircase s = staircase_find(
        step, multiply(step, TN, squared(step, terms), squared(step, state)), allowance);
    matrix columns = staircase_columns(step, &s, terms, state);
    matrix leading = staircase_compress(step, &s, columns, options->max_rank);
    remaining -= s.spent;
    u->cores[m] = staircase_core(u->memory, &s, leading, EXPTT_HERMITE);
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
  whole->spatial = matrix_unset(whole->memory, h->spatial.rows, u->cores[0].left);
  pool *scratch = pool_new(out);
  matrix map = train_slope_map(scratch, h);
  staircase *steps = NEW(scratch, staircase, u->modes);
  matrix *maps = NEW(scratch, matrix, u->modes);
  for (int64_t m = 0; m < u->modes; m++) {
    whole->cores[m] = core_clone(whole->memory, u->cores[m]);
    steps[m] = staircase_around(scratch, u->cores[m]);
    maps[m] = staircase_gather(scratch, &steps[m], u->cores[m]);
  }
  for (int64_t first = 0; first < h->spatial.rows; first += NODE_BLOCK) {
    pool *step = pool_new(scratch), *wide = pool_new(step);
    stop_if_asked(pool_context(out));
    matrix slopes = multiply(step, NN, matrix_block(h->spatial, first, NODE_BLOCK), map);
    matrix state = matrix_filled(step, slopes.rows, 1, 1);
    for (int64_t m = u->modes - 1; m >= 0; m--) {
      matrix terms = series(wide, matrix_cols(slopes, m, 1), steps[m].size);
      state = multiply(step, NT, staircase_columns(wide, &steps[m], terms, state), maps[m]);
      pool_clear(wide);
    }
    matrix_copy(matrix_rows(whole->spatial, first, state.rows), state);
    pool_free(step);
  }
  train_normalise_rows(whole);
  pool_free(scratch);
  return whole;
}
