#include "tt/sample.h"

#include "base/progress_meter.h"
#include "basis/basis.h"

#include <math.h>

enum { SAMPLE_BLOCK = 128 };

typedef struct {
  double *points;
  matrix functions; /* [point, k]: sqrt(rho) p_k */
} density_table;

/* Spaced like the polynomials' roots, and reaching as far as sqrt(rho) p_k matters. */
static double grid_point(exptt_basis basis, int64_t size, double position) {
  if (basis == EXPTT_HERMITE)
    return (2 * position - 1) * (2 * sqrt((double)size) + 5);
  if (basis == EXPTT_LEGENDRE)
    return -cos(M_PI * position);
  return pow(position * (2 * sqrt((double)size) + 3.5), 2);
}

static density_table grid_for(pool *out, core c, int64_t fineness) {
  int64_t cells = fineness * (c.size + 8);
  density_table grid = {NEW(out, double, cells + 1), matrix_unset(out, cells + 1, c.size)};
  double *factors = NEW(out, double, cells + 1);
  for (int64_t g = 0; g <= cells; g++) {
    grid.points[g] = grid_point(c.basis, c.size, (double)g / (double)cells);
    factors[g] = basis_log_density(c.basis, grid.points[g]) / 2;
  }
  basis_evaluate_column(c.basis, matrix_view(grid.points, cells + 1, 1), grid.functions, factors);
  for (int64_t g = 0; g <= cells; g++)
    factors[g] = exp(factors[g]);
  matrix_scale_rows(grid.functions, factors);
  return grid;
}

/* The density is a mixture over the right rank index; picks one part by its squared norm. */
static int64_t pick_column(matrix fibre, double *squares, random_stream *stream) {
  matrix_fill(matrix_view(squares, 1, fibre.cols), 0);
  for (int64_t k = 0; k < fibre.rows; k++)
    for (int64_t b = 0; b < fibre.cols; b++)
      squares[b] += AT(fibre, k, b) * AT(fibre, k, b);
  return draw_weighted(stream, squares, fibre.cols);
}

/* Inverts the distribution of the density that is linear between the squares of `roots`. */
static double invert(const double *points, const double *roots, int64_t cells, double uniform) {
  double total = 0;
  for (int64_t g = 0; g < cells; g++)
    total += (points[g + 1] - points[g]) * (roots[g] * roots[g] + roots[g + 1] * roots[g + 1]) / 2;
  double rest = uniform * total;
  for (int64_t g = 0; g < cells; g++) {
    double width = points[g + 1] - points[g];
    double low = roots[g] * roots[g], high = roots[g + 1] * roots[g + 1];
    double mass = width * (low + high) / 2;
    if (rest < mass) {
      double root = sqrt(fmax(0, low * low + 2 * (high - low) * rest / width));
      return points[g] + (rest > 0 ? 2 * rest / (low + root) : 0);
    }
    rest -= mass;
  }
  return points[cells / 2];
}

/* Draws `y`, and conditions `states` on it. */
static void sample_block(pool *scratch, core c, const density_table *grid, matrix states,
                         random_stream *streams, matrix y, matrix next) {
  core fibres = core_left_multiplied(scratch, states, c);
  matrix picked = matrix_unset(scratch, states.rows, c.size);
  double *squares = NEW(scratch, double, c.right);
  for (int64_t i = 0; i < states.rows; i++) {
    matrix fibre = core_fibre(fibres, i);
    matrix_copy_transposed(matrix_rows(picked, i, 1),
                           matrix_cols(fibre, pick_column(fibre, squares, &streams[i]), 1));
  }
  matrix roots = multiply(scratch, NT, picked, grid->functions);
  for (int64_t i = 0; i < states.rows; i++)
    AT(y, i, 0) =
        invert(grid->points, matrix_row(roots, i), roots.cols - 1, random_uniform(&streams[i]));
  matrix p = matrix_unset(scratch, states.rows, c.size);
  basis_evaluate_column(c.basis, y, p, NEW(scratch, double, states.rows));
  for (int64_t i = 0; i < states.rows; i++) {
    matrix state = matrix_rows(next, i, 1);
    gemm(NN, 1, matrix_rows(p, i, 1), core_fibre(fibres, i), 0, state);
    matrix_extract_scale(state);
  }
}

matrix train_sample_square(pool *out, const train *t, matrix starts, random_stream *streams,
                           int64_t fineness) {
  matrix points = matrix_unset(out, starts.rows, t->modes), states = starts;
  pool *held = pool_new(out);
  progress_meter loop = meter_begin(pool_context(out), "sampling", (double)t->modes);
  for (int64_t m = 0; m < t->modes; m++) {
    meter_at(&loop, (double)m);
    pool *step = pool_new(out), *scratch = pool_new(step);
    density_table grid = grid_for(step, t->cores[m], fineness);
    matrix next = matrix_unset(step, starts.rows, t->cores[m].right);
    for (int64_t first = 0; first < starts.rows; first += SAMPLE_BLOCK) {
      sample_block(scratch, t->cores[m], &grid, matrix_block(states, first, SAMPLE_BLOCK),
                   streams + first, matrix_block(matrix_cols(points, m, 1), first, SAMPLE_BLOCK),
                   matrix_block(next, first, SAMPLE_BLOCK));
      pool_clear(scratch);
    }
    states = next;
    pool_free(held);
    held = step;
  }
  meter_end(&loop);
  pool_free(held);
  return points;
}
