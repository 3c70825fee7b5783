#include "field/grid_mass.h"

#include "base/comm.h"
#include "field/quad.h"

#include <math.h>
#include <string.h>

/* M is singular where the rule has fewer points than the grid. This share of its diagonal is added:
 * far above round-off, and far below any error of a grid. */
static const double REGULARISATION = 1e-10;
/* Columns are multiplied so many at a time, in registers. */
enum { BATCH = 16, PAIR_LIMIT = ORDER_LIMIT * ORDER_LIMIT };

static int64_t entry_index(const regular_grid *grid, int64_t i, int64_t j, int64_t k) {
  return (i * grid->sizes[1] * grid->orders[1] + j) * grid->sizes[2] * grid->orders[2] + k;
}

INLINED void add_places(const regular_grid *grid, int order, matrix places, const double *roots,
                        double *restrict entries) {
  const int *orders = grid->orders;
  double pairs[PAIR_LIMIT] = {0};
  for (int64_t n = 0; n < places.rows; n++) {
    stencil s;
    stencil_at(grid, matrix_row(places, n), &s);
    for (int a = 0; a < order; a++)
      for (int b = a; b < order; b++)
        pairs[a * order + b - a] = s.factors[2][a] * s.factors[2][b];
    for (int a = 0; a < orders[0]; a++)
      for (int b = a; b < orders[0]; b++)
        for (int c = 0; c < orders[1]; c++) {
          double weight = roots[n] * roots[n] * s.factors[0][a] * s.factors[0][b] * s.factors[1][c];
          for (int d = c; d < orders[1]; d++) {
            double *row =
                entries + entry_index(grid, (s.first[0] + a) * orders[0] + b - a,
                                      (s.first[1] + c) * orders[1] + d - c, s.first[2] * order);
            for (int k = 0; k < order * order; k++)
              row[k] += weight * s.factors[1][d] * pairs[k];
          }
        }
  }
}

VECTORISED static void assemble(regular_grid grid, matrix places, const double *roots,
                                double *entries) {
  if (grid.orders[2] == ORDER_LIMIT)
    add_places(&grid, ORDER_LIMIT, places, roots, entries);
  else if (grid.orders[2] == 4)
    add_places(&grid, 4, places, roots, entries);
  else
    add_places(&grid, 1, places, roots, entries);
}

const grid_mass *grid_mass_new(pool *out, regular_grid grid, matrix places, const double *roots) {
  const int *orders = grid.orders;
  int64_t count = grid.count * orders[0] * orders[1] * orders[2];
  grid_mass mass = {grid, my_part(pool_context(out), grid.count), NEW(out, double, count),
                    NEW(out, double, grid.count), NULL};
  assemble(grid, places, roots, mass.entries);
  comm_sum(pool_context(out), mass.entries, count);
  double *all_roots = NEW(out, double, grid.count);
  for (int64_t i = 0, a = 0; i < grid.sizes[0]; i++)
    for (int64_t j = 0; j < grid.sizes[1]; j++)
      for (int64_t k = 0; k < grid.sizes[2]; k++, a++) {
        all_roots[a] =
            sqrt(mass.entries[entry_index(&grid, i * orders[0], j * orders[1], k * orders[2])]);
        mass.scales[a] = all_roots[a] > 0 ? 1 / all_roots[a] : 0;
      }
  mass.roots = all_roots + mass.mine.first;
  return pool_copy(out, &mass, 1, sizeof mass);
}

/* The grid's points that share a stencil with a point along one axis, and their entries' indices.
 */
typedef struct {
  int64_t first, count;
  int64_t entries[2 * ORDER_LIMIT - 1];
} neighbours;

static inline void find_neighbours(const regular_grid *grid, int axis, int64_t a,
                                   neighbours *near) {
  int order = grid->orders[axis];
  near->first = imax(0, a - order + 1);
  near->count = imin(grid->sizes[axis], a + order) - near->first;
  for (int64_t b = near->first; b < near->first + near->count; b++)
    near->entries[b - near->first] = b < a ? order * b + a - b : order * a + b - a;
}

/* `all` is (grid points, BATCH), and `products` this process's rows. */
VECTORISED static void multiply_batch(const grid_mass *mass, matrix all, matrix products) {
  const regular_grid *grid = &mass->grid;
  for (int64_t row = 0; row < products.rows; row++) {
    int64_t a = mass->mine.first + row;
    quad sums[BATCH / QUAD] = {{0}};
    neighbours near[3];
    for (int64_t axis = 2, rest = a; axis >= 0; rest /= grid->sizes[axis--])
      find_neighbours(grid, (int)axis, rest % grid->sizes[axis], &near[axis]);
    for (int64_t i = 0; i < near[0].count && mass->scales[a] > 0; i++)
      for (int64_t j = 0; j < near[1].count; j++) {
        const double *entries =
            mass->entries + entry_index(grid, near[0].entries[i], near[1].entries[j], 0);
        const quad *x = (const quad *)matrix_row(
            all, grid_index(grid, near[0].first + i, near[1].first + j, near[2].first));
        for (int64_t k = 0; k < near[2].count; k++, x += BATCH / QUAD)
#pragma GCC unroll 4
          for (int q = 0; q < BATCH / QUAD; q++)
            sums[q] += entries[near[2].entries[k]] * x[q];
      }
    const quad batch[] = {sums[0], sums[1], sums[2], sums[3]};
    memcpy(matrix_row(products, row), batch, (size_t)products.cols * sizeof(double));
  }
}

void grid_mass_apply(pool *parent, const grid_mass *mass, matrix x, matrix y) {
  pool *scratch = pool_new(parent);
  const double *scales = mass->scales + mass->mine.first;
  matrix all = matrix_zeros(scratch, mass->grid.count, BATCH);
  for (int64_t first = 0; first < x.cols; first += BATCH) {
    int64_t width = imin(BATCH, x.cols - first);
    for (int64_t i = 0; i < x.rows; i++)
      for (int64_t b = 0; b < width; b++)
        AT(all, mass->mine.first + i, b) = scales[i] * AT(x, i, first + b);
    comm_complete_rows(scratch, all);
    multiply_batch(mass, all, matrix_cols(y, first, width));
  }
  for (int64_t i = 0; i < x.rows; i++)
    for (int64_t b = 0; b < x.cols; b++)
      AT(y, i, b) = scales[i] * AT(y, i, b) + (scales[i] > 0 ? REGULARISATION : 1) * AT(x, i, b);
  pool_free(scratch);
}
