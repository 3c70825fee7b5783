#include "sampling/rosenblatt.h"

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

double linear_density_sum(linear_density d) {
  d.below[0] = 0;
  for (int64_t j = 1; j < d.count; j++)
    d.below[j] =
        d.below[j - 1] + (d.heights[j - 1] + d.heights[j]) / 2 * (d.edges[j] - d.edges[j - 1]);
  return d.below[d.count - 1];
}

double linear_density_map(linear_density d, bool inverse, double given, double *height) {
  int64_t j = 0;
  while (j < d.count - 2 && (inverse ? d.below : d.edges)[j + 1] < given)
    j++;
  double low = d.heights[j], slope = (d.heights[j + 1] - low) / (d.edges[j + 1] - d.edges[j]);
  double mass = given - d.below[j], step = given - d.edges[j];
  if (inverse)
    step = mass > 0 ? 2 * mass / (low + sqrt(fmax(low * low + 2 * slope * mass, 0))) : 0;
  *height = low + slope * step;
  return inverse ? d.edges[j] + step : d.below[j] + step * (low + slope * step / 2);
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
  linear_density d = {roots.cols, grid->points, .below = NEW(scratch, double, roots.cols)};
  for (int64_t i = 0; i < states.rows; i++) {
    d.heights = matrix_row(roots, i);
    matrix_scale_cols(matrix_rows(roots, i, 1), d.heights);
    double mass = random_uniform(&streams[i]) * linear_density_sum(d), height;
    AT(y, i, 0) = mass > 0 && isfinite(mass) ? linear_density_map(d, true, mass, &height)
                                             : d.edges[(d.count - 1) / 2];
  }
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
