#include "fit/site_ridge.h"

#include "fit/ridge.h"
#include "linalg/factor.h"
#include "linalg/least_squares.h"

#include <math.h>

/* The most unknowns, since each step of the ridge costs their cube; the most that a term can count
 * to; and the equations in one block. */
enum { UNKNOWN_LIMIT = 500, INDEX_LIMIT = 255, BLOCK_ROWS = 2048 };

/* The entries [a, k, b] with a < left and b < right. */
typedef struct {
  int64_t left, size, right;
  int64_t rows; /* equations for each sample */
} box;

/* At the first core, each left index is a right-hand side of its own. */
static box leading_box(const fit_site *site, core c, int64_t samples, double budget) {
  box b = {site->left.cols > 0 ? imin(c.left, INDEX_LIMIT) : 1, c.size, imin(c.right, INDEX_LIMIT),
           0};
  for (;; b.left > b.right ? b.left-- : b.right--) {
    double unknowns = (double)(b.left * b.size * b.right);
    b.rows = imin(b.left, site->scores.cols);
    if (b.left * b.right == 1 ||
        (unknowns <= UNKNOWN_LIMIT && (double)(samples * b.rows) * unknowns * unknowns <= budget))
      return b;
  }
}

static term_set box_terms(pool *out, box b) {
  term_set terms = terms_new(out, NULL, 3, b.left * b.size * b.right);
  for (int64_t t = 0; t < b.left * b.size * b.right; t++)
    terms_append(&terms, (uint8_t[]){t / b.right / b.size, t / b.right % b.size, t % b.right});
  return terms;
}

/* Sets c[a, :, :b.right] from row a of `rows`. */
static void set_box(core c, box b, matrix rows) {
  for (int64_t a = 0; a < rows.rows; a++)
    matrix_copy(matrix_cols(core_fibre(c, a), 0, b.right), matrix_of_row(rows, a, b.size, b.right));
}

/* Sets `rows` to [A f] of sample i, where `outside` (1, c.left) is what the other entries give. */
static void sample_equations(pool *scratch, const fit_site *site, core c, box b, int64_t i,
                             matrix outside, matrix rows) {
  matrix features = matrix_cols(matrix_of_row(site->features, i, c.size, c.right), 0, b.right);
  matrix target = matrix_clone(scratch, matrix_rows(site->scores, i, 1));
  matrix mixed; /* [left f] */
  if (site->left.cols == 0) {
    matrix_add(target, -1, outside);
    mixed = matrix_beside(scratch, matrix_identity(scratch, 1), target);
  } else {
    matrix left = matrix_of_row(site->left, i, target.cols, c.left);
    gemm(NT, -1, outside, left, 1, target);
    mixed =
        matrix_beside(scratch, matrix_cols(left, 0, b.left), matrix_reshape(target, left.rows, 1));
  }
  if (mixed.rows > b.rows)
    mixed = factor_triangle(scratch, mixed);
  for (int64_t j = 0; j < b.rows; j++) {
    double *entry = matrix_row(rows, j);
    for (int64_t a = 0; a < b.left; a++)
      for (int64_t k = 0; k < b.size; k++)
        for (int64_t r = 0; r < b.right; r++)
          *entry++ = AT(mixed, j, a) * AT(features, k, r);
    for (int64_t a = b.left; a < mixed.cols; a++)
      *entry++ = AT(mixed, j, a);
  }
}

double site_ridge(pool *parent, const fit_site *site, core c, int64_t samples, double budget) {
  pool *scratch = pool_new(parent);
  box b = leading_box(site, c, samples, budget);
  term_set terms = box_terms(scratch, b);
  int64_t sides = site->left.cols == 0 ? c.left : 1, step = imax(1, BLOCK_ROWS / imax(b.rows, 1));
  set_box(c, b, matrix_zeros(scratch, sides * b.left, b.size * b.right));
  matrix outside = multiply(scratch, NT, site->features, core_wide(c));
  matrix triangle = matrix_zeros(scratch, terms.count + sides, terms.count + sides);
  for (int64_t first = 0; first < outside.rows; first += step) {
    pool *memory = pool_new(scratch);
    int64_t count = imin(step, outside.rows - first);
    matrix block = matrix_unset(memory, count * b.rows, triangle.cols);
    for (int64_t i = 0; i < count; i++)
      sample_equations(memory, site, c, b, first + i, matrix_rows(outside, first + i, 1),
                       matrix_rows(block, i * b.rows, b.rows));
    triangle_add_rows(memory, triangle, block);
    pool_free(memory);
  }
  /* A sample's equations are between one and all independent. */
  ridge_solution found =
      ridge_solve(scratch, (ridge_problem){&terms, combined_triangle(scratch, triangle),
                                           (double)samples * sqrt((double)b.rows)});
  set_box(c, b, matrix_reshape(found.coefficients, sides * b.left, b.size * b.right));
  pool_free(scratch);
  return found.unseen;
}
