#include "field/grid_mass.h"

#include "base/comm.h"
#include "linalg/dense.h"

#include <math.h>
#include <string.h>

/* M is singular where the rule has fewer points than the grid. This share of its diagonal is added:
 * far above round-off, and far below any error of a grid. */
static const double REGULARISATION = 1e-10;
/* Columns are multiplied so many at a time, in registers. */
enum { BATCH = 16 };
/* The places of a cell are tabulated so many at a time, in the cache. */
enum { BLOCK_PLACES = 128, PAIR_LIMIT = ORDER_LIMIT * (ORDER_LIMIT + 1) / 2 };

static int64_t entry_index(const regular_grid *grid, int64_t i, int64_t j, int64_t k) {
  return (i * grid->sizes[1] * grid->orders[1] + j) * grid->sizes[2] * grid->orders[2] + k;
}

/* The products p_a p_b for a <= b. */
INLINED int pair_products(const double *p, int order, double *products) {
  int count = 0;
  for (int a = 0; a < order; a++)
    for (int b = a; b < order; b++)
      products[count++] = p[a] * p[b];
  return count;
}

/* Row n of `left` gets the weight of place rows[n] times its pairs along the first two axes, and
 * that of `right` its pairs along the last. */
VECTORISED static void tabulate_pairs(regular_grid grid, matrix places, const double *roots,
                                      const int64_t *rows, matrix left, matrix right) {
  double pairs[3][PAIR_LIMIT] = {{0}};
  for (int64_t n = 0; n < left.rows; n++) {
    stencil s;
    stencil_at(&grid, matrix_row(places, rows[n]), &s);
    double weight = roots[rows[n]] * roots[rows[n]];
    int counts[3];
    for (int axis = 0; axis < 3; axis++)
      counts[axis] = grid.orders[axis] == ORDER_LIMIT
                         ? pair_products(s.factors[axis], ORDER_LIMIT, pairs[axis])
                     : grid.orders[axis] == 4 ? pair_products(s.factors[axis], 4, pairs[axis])
                                              : pair_products(s.factors[axis], 1, pairs[axis]);
    for (int i = 0; i < counts[0]; i++)
      for (int j = 0; j < counts[1]; j++)
        AT(left, n, i * counts[1] + j) = weight * pairs[0][i] * pairs[1][j];
    memcpy(matrix_row(right, n), pairs[2], sizeof pairs[2]);
  }
}

static void assemble(pool *parent, const regular_grid *grid, matrix places, const double *roots,
                     double *entries) {
  pool *scratch = pool_new(parent);
  int64_t counts[3] = {0}, offsets[3][PAIR_LIMIT] = {{0}};
  for (int axis = 0; axis < 3; axis++)
    for (int a = 0; a < grid->orders[axis]; a++)
      for (int b = a; b < grid->orders[axis]; b++)
        offsets[axis][counts[axis]++] = a * grid->orders[axis] + b - a;
  matrix left = matrix_unset(scratch, BLOCK_PLACES, counts[0] * counts[1]),
         right = matrix_cols(matrix_unset(scratch, BLOCK_PLACES, PAIR_LIMIT), 0, counts[2]),
         sums = matrix_unset(scratch, left.cols, right.cols);
  cell_lists cells = grid_sort(scratch, grid, places);
  for (int64_t cell = 0; cell < grid->count; cell++) {
    int64_t start = cells.starts[cell], end = cells.starts[cell + 1];
    if (start == end)
      continue;
    for (int64_t first = start; first < end; first += BLOCK_PLACES) {
      matrix block = matrix_block(left, 0, end - first);
      tabulate_pairs(*grid, places, roots, cells.rows + first, block, right);
      gemm(TN, 1, block, matrix_rows(right, 0, block.rows), first > start, sums);
    }
    stencil s;
    stencil_at(grid, matrix_row(places, cells.rows[start]), &s);
    double *corner =
        entries + entry_index(grid, s.first[0] * grid->orders[0], s.first[1] * grid->orders[1],
                              s.first[2] * grid->orders[2]);
    for (int64_t i = 0; i < counts[0]; i++)
      for (int64_t j = 0; j < counts[1]; j++)
        for (int64_t k = 0; k < counts[2]; k++)
          corner[entry_index(grid, offsets[0][i], offsets[1][j], offsets[2][k])] +=
              AT(sums, i * counts[1] + j, k);
  }
  pool_free(scratch);
}

const grid_mass *grid_mass_new(pool *out, regular_grid grid, matrix places, const double *roots) {
  const int *orders = grid.orders;
  int64_t count = grid.count * orders[0] * orders[1] * orders[2];
  grid_mass mass = {grid, my_part(pool_context(out), grid.count), NEW(out, double, count),
                    NEW(out, double, grid.count), NULL};
  assemble(out, &grid, places, roots, mass.entries);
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
  neighbours near[3] = {0};
  for (int64_t row = 0; row < products.rows; row++) {
    int64_t a = mass->mine.first + row;
    quad sums[BATCH / QUAD] = {{0}};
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
