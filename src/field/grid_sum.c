#include "field/grid_sum.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/vectorised.h"

#include <math.h>
#include <string.h>

/* Columns go through the grid in batches of a fixed length, whose loops the compiler vectorises. */
enum { BATCH = 16, ORDER_LIMIT = 6, INTERVAL_LIMIT = 2000 };

typedef struct {
  int64_t start;
  double weights[3][ORDER_LIMIT];
} stencil;

/* A place this many spacings from a lattice point is on it. */
static const double ON_LATTICE = 1e-4;

static void lay_out(kernel_grid *grid, bounding_box box, const double counts[3]) {
  int order = box.extent[0] > 0 && box.extent[1] > 0 && box.extent[2] > 0 ? 4 : ORDER_LIMIT;
  grid->count = 1;
  for (int axis = 0; axis < 3; axis++) {
    bool no_extent = box.extent[axis] == 0;
    double intervals = no_extent ? 1 : fmax(1, counts[axis]);
    grid->orders[axis] = no_extent ? 1 : order;
    grid->sizes[axis] = (int64_t)intervals + grid->orders[axis] - 1;
    grid->low[axis] = box.low[axis];
    grid->spacing[axis] = no_extent ? 1 : box.extent[axis] / intervals;
    grid->count *= grid->sizes[axis];
  }
}

/* The intervals of the lattice that the places lie on along an axis, or 0 if they do not. */
static double lattice_intervals(exptt_context *context, matrix places, bounding_box box,
                                int64_t axis) {
  double extent = box.extent[axis], first = extent, misfit = 0;
  if (extent == 0)
    return 1;
  for (int64_t j = 0; j < places.rows; j++) {
    double offset = AT(places, j, axis) - box.low[axis];
    first = offset > extent / (2 * INTERVAL_LIMIT) ? fmin(first, offset) : first;
  }
  double intervals = round(extent / -comm_max_of(context, -first));
  for (int64_t j = 0; j < places.rows; j++)
    misfit = fmax(misfit,
                  fabs(remainder((AT(places, j, axis) - box.low[axis]) / extent * intervals, 1)));
  return comm_max_of(context, misfit) < ON_LATTICE && intervals <= INTERVAL_LIMIT ? intervals : 0;
}

const kernel_grid *kernel_grid_new(pool *out, const correlation *c, bounding_box box, matrix places,
                                   int64_t budget) {
  kernel_grid grid;
  double counts[3];
  for (int axis = 0; axis < 3; axis++)
    counts[axis] = lattice_intervals(pool_context(out), places, box, axis);
  lay_out(&grid, box, counts);
  double spacing = box_longest_side(box) / INTERVAL_LIMIT;
  for (bool usable = counts[0] * counts[1] * counts[2] > 0; !usable || grid.count > budget;) {
    for (int axis = 0; axis < 3; axis++)
      counts[axis] = ceil(box.extent[axis] / spacing);
    lay_out(&grid, box, counts);
    usable = true;
    spacing *= 1.01;
  }
  grid.kernel = NEW(out, double, grid.count);
  for (int64_t i = 0; i < grid.count; i++) {
    double square = 0;
    for (int64_t axis = 2, rest = i; axis >= 0; rest /= grid.sizes[axis--])
      square += pow((double)(rest % grid.sizes[axis]) * grid.spacing[axis], 2);
    grid.kernel[i] = correlation_at(c, square);
  }
  grid.convolution = toeplitz_new(out, grid.sizes, grid.kernel);
  return pool_copy(out, &grid, 1, sizeof grid);
}

/* The Lagrange polynomials of the points 0 ... order - 1, at t. */
static void lagrange(int order, double t, double *weights) {
  static const double inverse_factorials[] = {1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120};
  double below = 1, above = 1;
  for (int i = 0; i < order; i++) {
    weights[i] = below * inverse_factorials[i];
    below *= t - i;
  }
  for (int i = order - 1; i >= 0; i--) {
    weights[i] *= above * inverse_factorials[order - 1 - i];
    above *= i - t;
  }
}

/* The grid reaches beyond the box, so that x lies in the middle interval of its stencil. */
static stencil stencil_at(const kernel_grid *grid, const double *x, int64_t axes) {
  stencil s = {0};
  for (int axis = 0; axis < 3; axis++) {
    int order = grid->orders[axis], margin = order / 2 - 1;
    double t = axis < axes ? (x[axis] - grid->low[axis]) / grid->spacing[axis] : 0;
    int64_t first = iclamp((int64_t)t, 0, grid->sizes[axis] - order);
    lagrange(order, t - (double)first + margin, s.weights[axis]);
    s.start = s.start * grid->sizes[axis] + first;
  }
  return s;
}

/* Runs through a stencil's points: `offset` from its start, and the product of their weights. */
#define FOR_STENCIL(grid, s, statement)                                                            \
  for (int i = 0; i < (grid)->orders[0]; i++)                                                      \
    for (int j = 0; j < (grid)->orders[1]; j++)                                                    \
      for (int k = 0; k < (grid)->orders[2]; k++) {                                                \
        int64_t offset = (i * (grid)->sizes[1] + j) * (grid)->sizes[2] + k;                        \
        double weight = (s).weights[0][i] * (s).weights[1][j] * (s).weights[2][k];                 \
        statement;                                                                                 \
      }

/* sum_ab p_a c(g_a - g_b) p_b, gathered by the offset |a - b| along each axis. */
double kernel_grid_diagonal(const kernel_grid *grid, const double *x, int64_t axes) {
  stencil s = stencil_at(grid, x, axes), pairs = {0};
  for (int axis = 0; axis < 3; axis++)
    for (int a = 0; a < grid->orders[axis]; a++)
      for (int b = 0; b <= a; b++)
        pairs.weights[axis][a - b] += (b < a ? 2 : 1) * s.weights[axis][a] * s.weights[axis][b];
  double sum = 0;
  FOR_STENCIL(grid, pairs, sum += weight * grid->kernel[offset])
  return sum;
}

static inline void add_batch(double *restrict to, double factor, const double *restrict from) {
  for (int b = 0; b < BATCH; b++)
    to[b] += factor * from[b];
}

VECTORISED static void spread(const kernel_grid *grid, matrix sources, matrix charges,
                              matrix values) {
  double charge[BATCH] = {0};
  matrix_fill(values, 0);
  for (int64_t n = 0; n < sources.rows; n++) {
    stencil s = stencil_at(grid, matrix_row(sources, n), sources.cols);
    memcpy(charge, matrix_row(charges, n), (size_t)charges.cols * sizeof(double));
    FOR_STENCIL(grid, s, add_batch(matrix_row(values, s.start + offset), weight, charge))
  }
}

VECTORISED static void interpolate(const kernel_grid *grid, matrix values, matrix targets,
                                   matrix sums) {
  for (int64_t n = 0; n < targets.rows; n++) {
    stencil s = stencil_at(grid, matrix_row(targets, n), targets.cols);
    double sum[BATCH] = {0};
    FOR_STENCIL(grid, s, add_batch(sum, weight, matrix_row(values, s.start + offset)))
    memcpy(matrix_row(sums, n), sum, (size_t)sums.cols * sizeof(double));
  }
}

void grid_sum(pool *parent, const kernel_grid *grid, matrix sources, matrix charges, matrix targets,
              matrix sums) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  matrix values = matrix_unset(scratch, grid->count, BATCH);
  matrix all_functions = matrix_unset(scratch, BATCH, grid->count);
  progress_meter loop = meter_begin(context, "covariance sums", (double)charges.cols);
  for (int64_t first = 0; first < charges.cols; first += BATCH) {
    meter_at(&loop, (double)first);
    int64_t count = imin(BATCH, charges.cols - first);
    matrix functions = matrix_rows(all_functions, 0, count);
    spread(grid, sources, matrix_cols(charges, first, count), values);
    matrix_copy_transposed(functions, matrix_cols(values, 0, count));
    comm_sum_matrix(context, functions);
    range mine = my_part(context, count);
    toeplitz_apply(scratch, &grid->convolution, matrix_rows(functions, mine.first, mine.count));
    comm_complete_rows(scratch, functions);
    matrix_copy_transposed(values, functions);
    interpolate(grid, values, targets, matrix_cols(sums, first, count));
  }
  meter_end(&loop);
  pool_free(scratch);
}
