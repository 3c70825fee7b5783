#include "als/nodes.h"

#include "base/progress_meter.h"
#include "linalg/factor.h"

#include <float.h>
#include <math.h>

enum { NODE_BLOCK = 48 };

/* A_j = sum_a weights[j, a] parts[a], with upper triangles packed by rows. */
typedef struct {
  int64_t rank;
  matrix parts;
  matrix weights, packed; /* room for one block of nodes */
} node_systems;

static void pack(matrix square, double *packed) {
  for (int64_t x = 0; x < square.rows; x++)
    for (int64_t y = x; y < square.rows; y++)
      *packed++ = AT(square, x, y);
}

static void unpack(const double *packed, matrix square) {
  for (int64_t x = 0; x < square.rows; x++)
    for (int64_t y = x; y < square.rows; y++)
      AT(square, x, y) = *packed++;
}

static node_systems prepare_systems(pool *out, const als_problem *problem,
                                    const environment *ahead) {
  int64_t rank = ahead->number.rows, count = 1, entries = rank * (rank + 1) / 2;
  for (int64_t t = 0; t < problem->term_count; t++)
    count += problem->terms[t].spatial.cols;
  node_systems systems = {rank, matrix_unset(out, count, entries),
                          matrix_filled(out, NODE_BLOCK, count, 1),
                          matrix_unset(out, NODE_BLOCK, entries)};
  pack(ahead->number, matrix_row(systems.parts, 0));
  for (int64_t t = 0, next = 1; t < problem->term_count; t++)
    for (int64_t a = 0; a < problem->terms[t].spatial.cols; a++)
      pack(matrix_cols(ahead->terms[t], a * rank, rank), matrix_row(systems.parts, next++));
  return systems;
}

static matrix block_weights(const node_systems *systems, const als_problem *problem, range nodes) {
  matrix weights = matrix_rows(systems->weights, 0, nodes.count);
  for (int64_t t = 0, next = 1; t < problem->term_count; t++) {
    matrix spatial = matrix_rows(problem->terms[t].spatial, nodes.first, nodes.count);
    matrix_copy(matrix_cols(weights, next, spatial.cols), spatial);
    next += spatial.cols;
  }
  return weights;
}

/* Round-off can make a nearly singular system indefinite; a shift of its size repairs that. */
static void solve_packed(exptt_context *context, const double *packed, matrix square, matrix row) {
  unpack(packed, square);
  for (int attempt = 0; !factor_cholesky(square); attempt++) {
    if (attempt == 10)
      fail(context, EXPTT_FAILURE, "the system of a node is not positive definite");
    unpack(packed, square);
    double shift = 0;
    for (int64_t x = 0; x < square.rows; x++)
      shift += fabs(AT(square, x, x)) * DBL_EPSILON * pow(100, attempt);
    for (int64_t x = 0; x < square.rows; x++)
      AT(square, x, x) += shift;
  }
  cholesky_solve(square, row);
}

matrix solve_nodes(pool *out, const als_problem *problem, const environment *ahead) {
  matrix rows = multiply(out, NT, problem->rhs->spatial, ahead->rhs);
  pool *scratch = pool_new(out);
  node_systems systems = prepare_systems(scratch, problem, ahead);
  matrix square = matrix_unset(scratch, systems.rank, systems.rank);
  progress_meter loop = meter_begin(pool_context(out), "nodes", (double)rows.rows);
  for (int64_t first = 0; first < rows.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    range nodes = {first, imin(NODE_BLOCK, rows.rows - first)};
    matrix packed = matrix_rows(systems.packed, 0, nodes.count);
    gemm(NN, 1, block_weights(&systems, problem, nodes), systems.parts, 0, packed);
    for (int64_t j = 0; j < nodes.count; j++)
      solve_packed(pool_context(out), matrix_row(packed, j), square,
                   matrix_rows(rows, first + j, 1));
  }
  meter_end(&loop);
  pool_free(scratch);
  return rows;
}

/* The packed x^T x, with the entries off the diagonal counted twice. */
static void pack_square(const double *restrict row, int64_t rank, double *restrict packed) {
  for (int64_t x = 0; x < rank; x++) {
    double twice = 2 * row[x];
    for (int64_t y = x; y < rank; y++)
      packed[y - x] = twice * row[y];
    packed[0] /= 2;
    packed += rank - x;
  }
}

double *node_energies(pool *out, const als_problem *problem, const environment *ahead,
                      matrix rows) {
  double *energies = NEW(out, double, rows.rows);
  pool *scratch = pool_new(out);
  node_systems systems = prepare_systems(scratch, problem, ahead);
  matrix of_parts = matrix_unset(scratch, NODE_BLOCK, systems.parts.rows);
  progress_meter loop = meter_begin(pool_context(out), "residuals", (double)rows.rows);
  for (int64_t first = 0; first < rows.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    range nodes = {first, imin(NODE_BLOCK, rows.rows - first)};
    for (int64_t j = 0; j < nodes.count; j++)
      pack_square(matrix_row(rows, first + j), systems.rank, matrix_row(systems.packed, j));
    gemm(NT, 1, matrix_rows(systems.packed, 0, nodes.count), systems.parts, 0,
         matrix_rows(of_parts, 0, nodes.count));
    matrix weights = block_weights(&systems, problem, nodes);
    for (int64_t j = 0; j < nodes.count; j++)
      energies[first + j] =
          vector_dot(matrix_row(weights, j), matrix_row(of_parts, j), weights.cols);
  }
  meter_end(&loop);
  pool_free(scratch);
  return energies;
}
