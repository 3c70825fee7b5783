#include "check/pivots.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "linalg/factor.h"
#include "tt/nodes.h"
#include "tt/terms.h"

#include <float.h>
#include <math.h>

/* Each K_ij errs by about DBL_EPSILON (1 + |g|^2), and a squared distance by |a_j|^2 + 1 times
 * that. The test the_kernels_bound_holds_at_every_node checks this margin. */
static const double NOISE_MARGIN = 4;
/* A block adds a quarter to the pivots, within these limits, from so many candidates for each. It
 * takes none that is much closer to the span than the candidates are on average. */
enum { SMALLEST_BLOCK = 8, LARGEST_BLOCK = 96, CANDIDATES_PER_PIVOT = 3 };
static const double NEAR_SHARE = 0.2;
/* Of a sample, every so-manyth node is held out. */
enum { HELD_OUT = 4 };
enum { FIRST_ROOM = 512, NODE_BLOCK = 2048 };

double kernel_noise(double slope, double combination) {
  return NOISE_MARGIN * DBL_EPSILON * (1 + slope) * (1 + combination);
}

typedef struct {
  const train *h;
  pivot_search search;
  pool *room;         /* of the next two, which have spare rows */
  matrix coordinates; /* [pivot, j] */
  matrix chosen;      /* [pivot, :]: its row of h, and then its column of R */
  int64_t count;
  double *squares; /* (this process's nodes): the squared distances */
  double *distances;
} factorisation;

static bool is_measured(const factorisation *f, int64_t j) {
  return !f->search.is_sample || j % HELD_OUT == 0;
}

static void make_room(pool *out, factorisation *f, int64_t count) {
  if (count <= f->chosen.rows)
    return;
  int64_t rows = imin(imax(2 * f->chosen.rows, FIRST_ROOM), f->search.most);
  pool *room = pool_new(out);
  matrix coordinates = matrix_unset(room, rows, f->h->spatial.rows),
         chosen = matrix_unset(room, rows, f->h->spatial.cols + rows);
  matrix_copy(coordinates, matrix_rows(f->coordinates, 0, f->count));
  matrix_copy(chosen, matrix_rows(f->chosen, 0, f->count));
  pool_free(f->room);
  f->room = room;
  f->coordinates = coordinates;
  f->chosen = chosen;
}

/* Collective. [candidate, :]: its row of h, and then its coordinates. */
static matrix draw_candidates(pool *out, const factorisation *f, int64_t count) {
  matrix rows = f->h->spatial;
  double *weights = NEW(out, double, rows.rows);
  for (int64_t j = 0; j < rows.rows; j++)
    weights[j] = f->search.is_sample && is_measured(f, j) ? 0 : fmax(f->squares[j], DBL_EPSILON);
  random_stream stream = random_open(0, "pivots", f->count);
  const int64_t *nodes = nodes_by_weight(out, f->h, 0, weights, count, random_uniform(&stream));
  int64_t first = comm_count_before(pool_context(out), rows.rows);
  matrix candidates = matrix_zeros(out, count, rows.cols + f->count);
  for (int64_t i = 0; i < count; i++) {
    int64_t j = nodes[i] - first;
    if (j < 0 || j >= rows.rows)
      continue;
    matrix_copy(matrix_rows(candidates, i, 1), matrix_rows(rows, j, 1));
    for (int64_t p = 0; p < f->count; p++)
      AT(candidates, i, rows.cols + p) = AT(f->coordinates, p, j);
  }
  comm_sum_matrix(pool_context(out), candidates);
  return candidates;
}

/* At most `most` new rows of `chosen`, by Cholesky's method on what the span leaves of the
 * candidates. None if that is round-off. */
static matrix choose_block(pool *out, matrix candidates, int64_t rank, int64_t most) {
  matrix rows = matrix_cols(candidates, 0, rank),
         known = matrix_cols(candidates, rank, candidates.cols - rank);
  matrix rest = exp_kernel(out, rows, rows);
  gemm(NT, -1, known, known, 1, rest);
  double mean = 0, noise = kernel_noise(matrix_dot(rows, rows) / (double)rows.rows, 0);
  for (int64_t i = 0; i < rest.rows; i++)
    mean += AT(rest, i, i) / (double)rest.rows;
  pivoted_triangle t = factor_pivoted(out, rest, fmax(NEAR_SHARE * mean, fmin(noise, 0.5)));
  int64_t count = t.r.rows > 0 && pow(*t.r.data, 2) > fmin(noise, 0.5) ? imin(t.r.rows, most) : 0;
  return matrix_beside(out, matrix_pick_rows(out, candidates, t.order, count),
                       matrix_transposed(out, matrix_cols(matrix_rows(t.r, 0, count), 0, count)));
}

/* Collective. Takes the block's pivots in turn, until the goal is met. */
static void add_block(pool *scratch, factorisation *f, matrix block) {
  matrix nodes = f->h->spatial, next = matrix_rows(f->coordinates, f->count, block.rows);
  matrix inverse =
      matrix_transposed(scratch, matrix_cols(block, nodes.cols + f->count, block.rows));
  triangle_invert(inverse);
  matrix_copy(matrix_rows(f->chosen, f->count, block.rows), block);
  double *sums = NEW(scratch, double, block.rows + 1);
  for (int64_t first = 0; first < nodes.rows; first += NODE_BLOCK) {
    pool *step = pool_new(scratch);
    matrix rest =
        exp_kernel(step, matrix_cols(block, 0, nodes.cols), matrix_block(nodes, first, NODE_BLOCK));
    gemm(NN, -1, matrix_cols(block, nodes.cols, f->count),
         matrix_cols(matrix_rows(f->coordinates, 0, f->count), first, rest.cols), 1, rest);
    gemm(TN, 1, inverse, rest, 0, matrix_cols(next, first, rest.cols));
    pool_free(step);
  }
  int64_t stride = f->search.is_sample ? HELD_OUT : 1;
  for (int64_t p = 0; p < block.rows; p++) {
    for (int64_t j = 0; j < nodes.rows; j++)
      f->squares[j] -= AT(next, p, j) * AT(next, p, j);
    for (int64_t j = 0; j < nodes.rows; j += stride)
      sums[p] += f->squares[j] > 0 ? f->squares[j] : 0;
  }
  sums[block.rows] = ceil((double)nodes.rows / (double)stride);
  comm_sum(pool_context(scratch), sums, block.rows + 1);
  for (int64_t p = 0; p < block.rows && (p == 0 || f->distances[f->count - 1] > f->search.goal);
       p++)
    f->distances[f->count++] = sqrt(sums[p] / sums[block.rows]);
}

/* Collective. False if no node is left above round-off. */
static bool extend(pool *out, factorisation *f) {
  pool *scratch = pool_new(out);
  int64_t rank = f->h->spatial.cols;
  int64_t size = iclamp(f->count / 4, SMALLEST_BLOCK, LARGEST_BLOCK);
  matrix candidates = f->count == 0 && f->search.with_constant
                          ? matrix_zeros(scratch, 1, rank)
                          : draw_candidates(scratch, f, CANDIDATES_PER_PIVOT * size);
  matrix block = {0};
  if (is_root(pool_context(out)))
    block = choose_block(scratch, candidates, rank, imin(size, f->search.most - f->count));
  block = comm_share(scratch, block, 0);
  make_room(out, f, f->count + block.rows);
  if (block.rows > 0)
    add_block(scratch, f, block);
  pool_free(scratch);
  return block.rows > 0;
}

pivot_nodes *find_pivots(pool *out, const train *h, pivot_search search) {
  pool *memory = pool_new(out);
  factorisation f = {h, search, .squares = matrix_filled(memory, 1, h->spatial.rows, 1).data,
                     .distances = NEW(memory, double, search.most)};
  double goal = f.search.goal = fmax(search.goal, SMALLEST_PIVOT_GOAL / 2), distance = 1;
  progress_meter loop = meter_begin(pool_context(out), "pivot nodes", 1);
  while (extend(memory, &f) && (distance = f.distances[f.count - 1]) > goal &&
         f.count < search.most)
    meter_at(&loop, pow(log(distance) / log(goal), 3)); /* about the square of the count */
  meter_end(&loop);
  matrix chosen = matrix_rows(f.chosen, 0, f.count);
  pivot_nodes p = {memory,
                   matrix_cols(chosen, 0, h->spatial.cols),
                   matrix_zeros(memory, f.count, f.count),
                   matrix_rows(f.coordinates, 0, f.count),
                   f.distances,
                   .distance = distance};
  for (int64_t s = 0; s < f.count; s++)
    for (int64_t i = 0; i <= s; i++)
      AT(p.inverse, i, s) = AT(chosen, s, h->spatial.cols + i);
  triangle_invert(p.inverse);
  return pool_copy(memory, &p, 1, sizeof p);
}

void weigh_pivots(pivot_nodes *pivots, int64_t nodes) {
  exptt_context *context = pool_context(pivots->memory);
  matrix weights = matrix_zeros(pivots->memory, pivots->rows.rows, pivots->rows.rows);
  matrix_add_outer(weights, pivots->coordinates);
  matrix_mirror_upper(weights);
  comm_sum_matrix(context, weights);
  triangle_times(pivots->inverse, weights);
  times_transposed_triangle(weights, pivots->inverse);
  double trace = 0, longest = 0;
  for (int64_t s = 0; s < weights.rows; s++) {
    trace += AT(weights, s, s);
    longest = fmax(longest, matrix_norm(matrix_rows(pivots->rows, s, 1)));
  }
  pivots->weights = weights;
  pivots->noise = comm_root_value(context, kernel_noise(longest * longest, trace / (double)nodes));
}
