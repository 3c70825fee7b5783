#include "tt/staircase.h"

#include "base/comm.h"
#include "base/round_off.h"
#include "base/vectorised.h"
#include "linalg/tall.h"

#include <math.h>

/* Of the allowance: for whole columns, and for what the Gram matrix's factorisation leaves out. */
static const double COLUMN_SHARE = 0.1, GRAM_SHARE = 0.05;
/* The columns differ greatly in size, which lets their Gram matrix resolve this much. */
static const double GRAM_RESOLVES = 2e-9;
enum { SPARE_COLUMNS = 5 };

staircase staircase_full(pool *out, int64_t size, int64_t right) {
  staircase s = {NEW(out, int64_t, size), size, right, size * right, 0, 0, 0, 0};
  for (int64_t k = 0; k < size; k++)
    s.widths[k] = right;
  return s;
}

double staircase_share(int64_t mode, int64_t modes) {
  double ramp = fmax((double)modes / 2, 1), own = fmin((double)(modes - mode), ramp);
  double climbing = fmin(ceil(ramp - own), (double)mode + 1);
  return own / (climbing * (own + (climbing - 1) / 2) + ((double)mode + 1 - climbing) * ramp);
}

staircase staircase_find(pool *out, matrix squares, double allowance) {
  comm_sum_matrix(pool_context(out), squares);
  staircase s = staircase_full(out, squares.rows, squares.cols);
  s.allowance = allowance;
  for (int64_t i = 0; i < s.columns; i++)
    s.whole += squares.data[i];
  while (s.columns > 1) {
    int64_t least = 0;
    double smallest = INFINITY;
    for (int64_t k = 0; k < s.size; k++)
      /* A degree keeps a column while a higher one has any: that costs no memory, and the low
       * degrees hold the mean and the likely values, however small their share of the norm. */
      if (s.widths[k] > (k + 1 < s.size && s.widths[k + 1] > 0) &&
          AT(squares, k, s.widths[k] - 1) < smallest) {
        smallest = AT(squares, k, s.widths[k] - 1);
        least = k;
      }
    if (!(s.spent + smallest <= COLUMN_SHARE * allowance))
      break;
    s.spent += smallest;
    s.widths[least]--;
    s.columns--;
  }
  while (s.widths[s.size - 1] == 0)
    s.size--;
  return s;
}

static singular_pairs leading_pairs(pool *out, const staircase *s, matrix columns) {
  exptt_context *context = pool_context(out);
  int64_t rows = comm_count(context, columns.rows);
  bool by_gram =
      rows >= columns.cols / 2 && s->allowance >= GRAM_RESOLVES * GRAM_RESOLVES * s->whole;
  /* Ranks change slowly from bond to bond, so many degrees mean a matrix of low rank. */
  for (int64_t width = 3 * s->right / 2 + 2 * (int64_t)SPARE_COLUMNS;
       (by_gram ? 8 : 3) * width < columns.cols && 2 * width < rows; width *= 2) {
    singular_pairs pairs = sketched_singular(out, columns, width);
    if (kept_count(pairs.values, width, sqrt(GRAM_SHARE * s->allowance)) + SPARE_COLUMNS <= width)
      return pairs;
  }
  if (!by_gram)
    return tall_singular(out, columns, sqrt(GRAM_SHARE * s->allowance));
  matrix gram = matrix_gram(out, columns);
  comm_sum_matrix(context, gram);
  return gram_singular(out, gram, sqrt(GRAM_SHARE * s->allowance));
}

matrix staircase_compress(pool *out, staircase *s, matrix columns, int64_t max_rank) {
  singular_pairs pairs = leading_pairs(out, s, columns);
  int64_t count = pairs.vt.rows;
  int64_t rank = kept_count(pairs.values, count, sqrt(s->allowance - s->spent));
  int64_t above_noise = kept_count(pairs.values, count, SMALLEST_TOLERANCE * *pairs.values);
  rank = imin(imax(rank, imin(rank + s->spare_rank, above_noise)), max_rank);
  double decision[] = {
      (double)rank, s->spent + vector_dot(pairs.values + rank, pairs.values + rank, count - rank)};
  comm_broadcast(pool_context(out), decision, sizeof decision, 0);
  s->spent = fmin(decision[1], s->allowance);
  return matrix_rows(pairs.vt, 0, (int64_t)decision[0]);
}

matrix staircase_gather(pool *out, const staircase *s, core c) {
  matrix columns = matrix_unset(out, c.left, s->columns);
  for (int64_t k = 0, first = 0; k < s->size; first += s->widths[k++])
    matrix_copy(matrix_cols(columns, first, s->widths[k]),
                matrix_cols(core_slice(c, k), 0, s->widths[k]));
  return columns;
}

core staircase_core(pool *out, const staircase *s, matrix rows, exptt_basis basis) {
  core c = core_zeros(out, rows.rows, s->size, s->right, basis);
  for (int64_t k = 0, first = 0; k < s->size; first += s->widths[k++])
    matrix_copy(core_slice(c, k), matrix_cols(rows, first, s->widths[k]));
  return c;
}

VECTORISED matrix staircase_products(pool *out, const staircase *s, matrix terms, matrix state) {
  matrix columns = matrix_unset(out, state.rows, s->columns);
  for (int64_t j = 0; j < state.rows; j++) {
    double *restrict to = matrix_row(columns, j);
    const double *restrict from = matrix_row(state, j);
    for (int64_t k = 0; k < s->size; to += s->widths[k++]) {
      double term = AT(terms, j, k);
      for (int64_t b = 0; b < s->widths[k]; b++)
        to[b] = term * from[b];
    }
  }
  return columns;
}

static inline bool has_entry(const double *values, int64_t count) {
  int64_t entries = 0;
  for (int64_t i = 0; i < count; i++)
    entries += values[i] != 0;
  return entries > 0;
}

VECTORISED staircase staircase_around(pool *out, core c) {
  staircase s = staircase_full(out, c.size, c.right);
  s.columns = 0;
  for (int64_t k = 0; k < c.size; k++) {
    int64_t width = 0;
    for (int64_t a = 0; a < c.left && width < c.right; a++) {
      const double *row = matrix_row(core_slice(c, k), a);
      int64_t b = c.right;
      b = has_entry(row + width, b - width) ? b : width;
      while (b > width && row[b - 1] == 0)
        b--;
      width = b;
    }
    s.columns += s.widths[k] = width;
  }
  return s;
}
