#include "holonomic/series.h"

#include "base/call.h"

#include <float.h>
#include <math.h>

enum { ORIGIN, SCALE, FIRST_TERM };
/* So many last terms must be negligible, since a series may have gaps. */
enum { TAIL_TERMS = 8, START_TERMS = 64, PIECE_LIMIT = 20000 };
static const double NEGLIGIBLE = 1e-17, SHORTEST_STEP = 1e-13, LARGEST_VALUE = 1e280;

/* n (n - 1) ... (n - count + 1) */
static double falling(int64_t n, int64_t count) {
  double product = 1;
  for (int64_t i = 0; i < count; i++)
    product *= (double)(n - i);
  return product;
}

/* The equation in x = (t - origin) / scale: [i, l] multiplies x^l times the i-th derivative. What
 * is only the round-off of a root becomes 0. */
static matrix local_equation(pool *out, const holonomic *w, double origin, double scale) {
  matrix b = matrix_zeros(out, w->coefficients.rows, w->coefficients.cols);
  for (int64_t i = 0; i < b.rows; i++)
    for (int64_t l = 0; l < b.cols; l++) {
      double sum = 0, gross = 0;
      for (int64_t k = b.cols - 1; k >= l; k--) {
        double term = AT(w->coefficients, i, k) * falling(k, l) / falling(l, l);
        sum = sum * origin + term;
        gross = gross * fabs(origin) + fabs(term);
      }
      if (fabs(sum) > 2 * DBL_EPSILON * gross)
        AT(b, i, l) = sum * pow(scale, (double)(l + w->order - i));
    }
  return b;
}

/* The equation of x^k holds the c_n up to n = k + lead; at an ordinary point, lead is the order. */
static int64_t lead_of(matrix b) {
  int64_t l = 0;
  while (l + 1 < b.cols && AT(b, b.rows - 1, l) == 0)
    l++;
  return b.rows - 1 - l;
}

typedef enum { SERIES_FOUND, SERIES_IRREGULAR, SERIES_CONTRADICTED, SERIES_OPEN } series_status;

/* Fills c[order ... count - 1] from the first entries. */
static series_status expand(matrix b, double *c, int64_t count) {
  int64_t order = b.rows - 1, lead = lead_of(b);
  for (int64_t k = 0, n = lead; n < count; k++, n++) {
    double pivot = 0, pivot_gross = 0, rest = 0, gross = 0;
    for (int64_t i = 0; i <= order; i++)
      for (int64_t l = 0; l <= imin(k, b.cols - 1); l++) {
        int64_t index = k - l + i;
        double factor = AT(b, i, l) * falling(index, i);
        if (index > n && factor != 0)
          return SERIES_IRREGULAR;
        if (index == n && n >= order) {
          pivot += factor;
          pivot_gross += fabs(factor);
        } else if (index <= n) {
          rest += factor * c[index];
          gross += fabs(factor * c[index]);
        }
      }
    if (n < order && fabs(rest) > 1e-12 * gross)
      return SERIES_CONTRADICTED;
    if (n >= order && fabs(pivot) <= 1e-12 * pivot_gross)
      return SERIES_OPEN;
    if (n >= order)
      c[n] = -rest / pivot;
  }
  return SERIES_FOUND;
}

/* Fills a piece whose origin and scale are set, from w and its derivatives at the origin. */
static series_status fill_piece(pool *parent, const holonomic *w, const double *values,
                                matrix piece) {
  pool *scratch = pool_new(parent);
  double *c = piece.data + FIRST_TERM, scale = piece.data[SCALE];
  for (int64_t i = 0; i < w->order; i++)
    c[i] = values[i] * pow(scale, (double)i) / falling(i, i);
  series_status status =
      expand(local_equation(scratch, w, piece.data[ORIGIN], scale), c, piece.cols - FIRST_TERM);
  pool_free(scratch);
  return status;
}

void series_require_start(pool *parent, const holonomic *w) {
  static const char *const faults[] = {
      [SERIES_IRREGULAR] = "it is an irregular singular point",
      [SERIES_CONTRADICTED] = "the equation contradicts the initial values",
      [SERIES_OPEN] = "the initial values do not determine the solution"};
  matrix piece = matrix_zeros(parent, 1, FIRST_TERM + w->order + START_TERMS);
  piece.data[ORIGIN] = w->point;
  piece.data[SCALE] = 1;
  series_status status = fill_piece(parent, w, w->values, piece);
  if (status != SERIES_FOUND)
    refuse(pool_context(parent), "the leading coefficient vanishes at the initial point %g, and %s",
           w->point, faults[status]);
}

/* The x, at most 2, up to which the last terms are negligible beside the first; 0 on overflow. */
static double piece_reach(matrix piece, int64_t order) {
  matrix c = matrix_cols(piece, FIRST_TERM, piece.cols - FIRST_TERM);
  double reach = 2, size = matrix_largest(matrix_cols(c, 0, order + 1));
  for (int64_t k = c.cols - TAIL_TERMS; k < c.cols; k++)
    if (c.data[k] != 0)
      reach = fmin(reach, pow(NEGLIGIBLE * (size / fabs(c.data[k])), 1 / (double)k));
  return matrix_is_finite(c) ? reach : 0;
}

static double piece_value(matrix piece, double t, int64_t derivative) {
  double scale = piece.data[SCALE], x = (t - piece.data[ORIGIN]) / scale, sum = 0;
  for (int64_t k = piece.cols - FIRST_TERM - 1; k >= derivative; k--)
    sum = sum * x + piece.data[FIRST_TERM + k] * falling(k, derivative);
  return derivative == 0 ? sum : sum / pow(scale, (double)derivative);
}

/* Fills the piece at `origin`, and returns its step; 0 at a singularity. */
static double next_step(pool *scratch, const holonomic *w, const double *values, matrix piece,
                        double origin, double scale) {
  double shortest = fmax(SHORTEST_STEP * fmax(fabs(origin), fabs(w->point)), 1e-100);
  while (fabs(scale) > shortest) {
    piece.data[ORIGIN] = origin;
    piece.data[SCALE] = scale;
    if (fill_piece(scratch, w, values, piece) != SERIES_FOUND)
      return 0;
    double reach = piece_reach(piece, w->order);
    if (reach > 0.5)
      return reach * scale;
    scale *= fmax(reach, 1e-3);
  }
  return 0;
}

series_chain series_solve(pool *out, const holonomic *w, int direction, double limit,
                          int64_t terms) {
  pool *scratch = pool_new(out);
  matrix pieces = matrix_unset(scratch, PIECE_LIMIT, FIRST_TERM + w->order + terms);
  double *values = pool_copy(scratch, w->values, w->order, sizeof(double));
  barrier end = {BARRIER_TOO_FAR, w->point, -direction};
  double step = direction * fmax(1, 1e-6 * fabs(w->point));
  int64_t count = 0;
  do {
    matrix piece = matrix_rows(pieces, count, 1);
    step = next_step(scratch, w, values, piece, end.at, step);
    if (step == 0 && count == 0)
      refuse(pool_context(out), "the initial point %g lies too near a singularity", w->point);
    if (step == 0) {
      end.kind = BARRIER_SINGULARITY;
      break;
    }
    count++;
    end.at += step;
    for (int64_t i = 0; i < w->order; i++)
      values[i] = piece_value(piece, end.at, i);
    if (!(matrix_norm(matrix_view(values, 1, w->order)) < LARGEST_VALUE))
      end.kind = BARRIER_OVERFLOW;
  } while (end.kind == BARRIER_TOO_FAR && count < PIECE_LIMIT && direction * (limit - end.at) > 0);
  series_chain chain = {matrix_clone(out, matrix_rows(pieces, 0, count)), end};
  pool_free(scratch);
  return chain;
}

double series_value(const series_chain *chain, double t, int64_t derivative) {
  int side = chain->end.side;
  if (side * (t - chain->end.at) < 0)
    t = chain->end.at;
  int64_t first = 0, beyond = chain->pieces.rows;
  while (beyond - first > 1) {
    int64_t middle = (first + beyond) / 2;
    if (side * (t - AT(chain->pieces, middle, ORIGIN)) <= 0)
      first = middle;
    else
      beyond = middle;
  }
  return piece_value(matrix_rows(chain->pieces, first, 1), t, derivative);
}
