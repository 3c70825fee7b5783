#include "field/grid_sum.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "field/quad.h"

#include <math.h>
#include <string.h>

/* Columns go through the grid in batches of up to so many groups, which share their stencils. Every
 * process holds a whole batch, so a large grid takes fewer. */
enum { GROUP = TOEPLITZ_WIDTH, MOST_GROUPS = 4, FEWEST_GROUPS = 2, LARGE_GRID = 1 << 17 };
/* Stencils are computed so many ahead, so that their chains of operations overlap. */
enum { STENCILS = 16 };

const kernel_grid *kernel_grid_new(pool *out, const correlation *c, regular_grid layout,
                                   int64_t axes) {
  kernel_grid grid = {layout,
                      grid_points(out, &layout, my_part(pool_context(out), layout.count), axes),
                      .kernel = NEW(out, double, layout.count)};
  for (int64_t i = 0; i < layout.count; i++) {
    double square = 0;
    for (int64_t axis = 2, rest = i; axis >= 0; rest /= layout.sizes[axis--])
      square += pow((double)(rest % layout.sizes[axis]) * layout.spacing[axis], 2);
    grid.kernel[i] = correlation_at(c, square);
  }
  grid.convolution = toeplitz_new(out, layout.sizes, grid.kernel);
  return pool_copy(out, &grid, 1, sizeof grid);
}

/* Runs through a stencil's points: their `index`, and the product of their factors. */
#define FOR_STENCIL(grid, last_order, s, statement)                                                \
  for (int i = 0; i < (grid)->orders[0]; i++)                                                      \
    for (int j = 0; j < (grid)->orders[1]; j++) {                                                  \
      int64_t index = grid_index(grid, (s).first[0] + i, (s).first[1] + j, (s).first[2]);          \
      for (int k = 0; k < (last_order); k++, index++) {                                            \
        double weight = (s).factors[0][i] * (s).factors[1][j] * (s).factors[2][k];                 \
        statement;                                                                                 \
      }                                                                                            \
    }

/* sum_ab p_a c(g_a - g_b) p_b, gathered by the offset |a - b| along each axis. */
double kernel_grid_diagonal(const kernel_grid *grid, const double *x) {
  stencil s, pairs = {0};
  stencil_at(&grid->layout, x, &s);
  for (int axis = 0; axis < 3; axis++)
    for (int a = 0; a < grid->layout.orders[axis]; a++)
      for (int b = 0; b <= a; b++)
        pairs.factors[axis][a - b] += (b < a ? 2 : 1) * s.factors[axis][a] * s.factors[axis][b];
  double sum = 0;
  FOR_STENCIL(&grid->layout, grid->layout.orders[2], pairs, sum += weight * grid->kernel[index])
  return sum;
}

/* Adds the rows of `at_points` to `batch`, or with `to_points` interpolates them from it. Row g of
 * a batch is the group g, as (grid points, GROUP). The sums stay in registers only if the compiler
 * knows the number of groups and the last axis's order. */
INLINED void transfer_fixed(const regular_grid *grid, int order, matrix batch, int64_t groups,
                            bool to_points, matrix points, matrix at_points) {
  size_t bytes = (size_t)at_points.cols * sizeof(double);
  quad *values = (quad *)batch.data, row[2 * MOST_GROUPS] = {{0}};
  int64_t apart = 2 * grid->count;
  stencil stencils[STENCILS] = {0};
  for (int64_t n = 0; n < points.rows; n++) {
    for (int64_t i = 0; n % STENCILS == 0 && i < imin(STENCILS, points.rows - n); i++)
      stencil_at(grid, matrix_row(points, n + i), &stencils[i]);
    const stencil *s = &stencils[n % STENCILS];
    if (to_points) {
      quad sums[2 * MOST_GROUPS] = {{0}};
      FOR_STENCIL(grid, order, *s,
                  for (int64_t q = 0; q < 2 * groups; q++) sums[q] +=
                  weight * values[q / 2 * apart + 2 * index + q % 2])
      for (int64_t q = 0; q < 2 * groups; q++)
        row[q] = sums[q];
      memcpy(matrix_row(at_points, n), row, bytes);
    } else {
      memcpy(row, matrix_row(at_points, n), bytes);
      FOR_STENCIL(grid, order, *s,
                  for (int64_t q = 0; q < 2 * groups; q++)
                      values[q / 2 * apart + 2 * index + q % 2] += weight * row[q])
    }
  }
}

INLINED void transfer_groups(const regular_grid *grid, matrix batch, int64_t groups, bool to_points,
                             matrix points, matrix at_points) {
  if (grid->orders[2] == ORDER_LIMIT)
    transfer_fixed(grid, ORDER_LIMIT, batch, groups, to_points, points, at_points);
  else if (grid->orders[2] == 4)
    transfer_fixed(grid, 4, batch, groups, to_points, points, at_points);
  else
    transfer_fixed(grid, 1, batch, groups, to_points, points, at_points);
}

VECTORISED static void transfer(regular_grid grid, matrix batch, bool to_points, matrix points,
                                matrix at_points) {
  if (batch.rows == 1)
    transfer_groups(&grid, batch, 1, to_points, points, at_points);
  else if (batch.rows == 2)
    transfer_groups(&grid, batch, 2, to_points, points, at_points);
  else if (batch.rows == 3)
    transfer_groups(&grid, batch, 3, to_points, points, at_points);
  else
    transfer_groups(&grid, batch, MOST_GROUPS, to_points, points, at_points);
}

/* As `transfer`, where the points may be the grid's own. */
static void exchange(exptt_context *context, const kernel_grid *grid, matrix batch, bool to_points,
                     matrix points, matrix at_points) {
  if (points.data != grid->points.data) {
    transfer(grid->layout, batch, to_points, points, at_points);
    return;
  }
  int64_t first = my_part(context, grid->layout.count).first;
  for (int64_t g = 0; g < batch.rows; g++) {
    matrix columns = matrix_cols(at_points, g * GROUP, imin(GROUP, at_points.cols - g * GROUP));
    matrix group = {matrix_row(batch, g) + first * GROUP, columns.rows, columns.cols, GROUP};
    matrix_copy(to_points ? columns : group, to_points ? group : columns);
  }
}

static void pass_through(pool *parent, const kernel_grid *grid, bool convolves, matrix sources,
                         matrix charges, matrix targets, matrix sums) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  int64_t count = grid->layout.count, groups = count < LARGE_GRID ? MOST_GROUPS : FEWEST_GROUPS;
  matrix room = matrix_unset(scratch, groups, count * GROUP);
  progress_meter loop = meter_begin(context, "covariance sums", (double)charges.cols);
  for (int64_t first = 0; first < charges.cols; first += groups * GROUP) {
    meter_at(&loop, (double)first);
    int64_t width = imin(groups * GROUP, charges.cols - first);
    matrix batch = matrix_rows(room, 0, (width + GROUP - 1) / GROUP);
    matrix_fill(batch, 0);
    exchange(context, grid, batch, false, sources, matrix_cols(charges, first, width));
    comm_sum_matrix(context, batch);
    range mine = my_part(context, batch.rows);
    for (int64_t g = mine.first; convolves && g < mine.first + mine.count; g++)
      toeplitz_apply(scratch, &grid->convolution, matrix_of_row(batch, g, count, GROUP));
    if (convolves)
      comm_complete_rows(scratch, batch);
    exchange(context, grid, batch, true, targets, matrix_cols(sums, first, width));
  }
  meter_end(&loop);
  pool_free(scratch);
}

void grid_sum(pool *parent, const kernel_grid *grid, matrix sources, matrix charges, matrix targets,
              matrix sums) {
  pass_through(parent, grid, true, sources, charges, targets, sums);
}

void grid_interpolate(pool *parent, const kernel_grid *grid, matrix functions, matrix targets,
                      matrix values) {
  pass_through(parent, grid, false, grid->points, functions, targets, values);
}
