#include "als/node_clusters.h"

#include "base/progress_meter.h"
#include "base/random.h"
#include "linalg/kd_split.h"
#include "linalg/reduced_system.h"

#include <math.h>

enum { NODE_BLOCK = 120, PROBES = 4, BRANCHES = 16 };
/* Snapshots come in batches, until one has this many to spare. */
enum { SNAPSHOTS = 16, SPARE_SNAPSHOTS = 5 };
/* A basis costs a few solves for each of its vectors, and something more. */
enum { NODES_PER_VECTOR = 3, FEWEST_NODES = 150 };
/* The snapshots' distance from their basis, relative to the residual that is allowed. Other nodes
 * lie farther off, and one that goes back costs far more than a vector does. */
static const double SPAN_SHARE = 0.01;
/* A basis that keeps more of its space than this gains nothing. */
static const double USEFUL_SHARE = 0.8;

/* A node's row is a multiple of (1, c) frame. */
typedef struct {
  reduced_system system;
  matrix frame; /* orthonormal rows; the first is along the right-hand side */
  /* [(t i), p] = test_t a_p frame[i]^T. Test 0 is the first row of the frame, which gives the
   * energy. The others are random and orthogonal to it, and sketch the residual. */
  matrix tested;
} space;

typedef struct {
  matrix weights; /* of the term */
  double accuracy;
  node_solutions found;
  random_stream stream;
  progress_meter loop;
  int64_t done;
} solver;

typedef struct {
  kd_point *nodes;
  int64_t count;
} cluster;

/* [i, p]: the factors of N and of the term's parts. */
static matrix terms_at(pool *out, const solver *s, cluster c) {
  matrix terms = matrix_unset(out, c.count, 1 + s->weights.cols);
  matrix_fill(matrix_cols(terms, 0, 1), 1);
  for (int64_t i = 0; i < c.count; i++)
    matrix_copy(matrix_cols(matrix_rows(terms, i, 1), 1, s->weights.cols),
                matrix_rows(s->weights, c.nodes[i].row, 1));
  return terms;
}

/* Writes the solutions of a block, and appends the nodes that are not accurate to `rest`, which may
 * overlap it from the left. */
static void solve_block(pool *scratch, solver *s, const space *in, cluster block, cluster *rest) {
  matrix terms = terms_at(scratch, s, block),
         x = reduced_system_minimise(scratch, &in->system, terms);
  matrix images = multiply(scratch, NT, terms, in->tested);
  matrix rows = multiply(scratch, NN, x, in->frame);
  for (int64_t i = 0; i < block.count; i++) {
    double tests[1 + PROBES];
    for (int t = 0; t <= PROBES; t++)
      tests[t] = vector_dot(matrix_row(images, i) + t * x.cols, matrix_row(x, i), x.cols);
    int64_t j = block.nodes[i].row;
    matrix_copy(matrix_rows(s->found.rows, j, 1), matrix_rows(rows, i, 1));
    s->found.energies[j] = tests[0] * AT(x, i, 0);
    if (vector_dot(tests + 1, tests + 1, PROBES) <= PROBES * s->accuracy * s->accuracy)
      s->done++;
    else
      rest->nodes[rest->count++] = block.nodes[i];
  }
}

/* Here and below, the nodes that need a larger space move to the front, and their number is
 * returned. */
static int64_t solve_each(pool *parent, solver *s, const space *in, cluster c) {
  pool *scratch = pool_new(parent);
  cluster rest = {c.nodes, 0};
  for (int64_t first = 0; first < c.count; first += NODE_BLOCK) {
    meter_at(&s->loop, (double)s->done);
    solve_block(scratch, s, in, (cluster){c.nodes + first, imin(NODE_BLOCK, c.count - first)},
                &rest);
    pool_clear(scratch);
  }
  pool_free(scratch);
  return rest.count;
}

/* Gram and Schmidt with pivoting: appends what `batch` adds to the first `size` rows of `basis`, as
 * far as there is room. Returns the new size. */
static int64_t extend_basis(pool *scratch, matrix basis, int64_t size, matrix batch, double near) {
  for (matrix fresh = matrix_rows(basis, 0, size); size < basis.rows; size++) {
    gemm(NN, -1, multiply(scratch, NT, batch, fresh), fresh, 1, batch);
    int64_t farthest = 0;
    double distance = 0;
    for (int64_t i = 0; i < batch.rows; i++) {
      double own = matrix_norm(matrix_rows(batch, i, 1));
      farthest = own > distance ? i : farthest;
      distance = fmax(distance, own);
    }
    if (!(distance > near))
      break;
    matrix older = matrix_rows(basis, 0, size);
    fresh = matrix_rows(basis, size, 1);
    matrix_copy(fresh, matrix_rows(batch, farthest, 1));
    gemm(NN, -1, multiply(scratch, NT, fresh, older), older, 1, fresh);
    matrix_scale(fresh, 1 / matrix_norm(fresh));
  }
  return size;
}

/* Orthonormal rows that span the cluster's solutions, e_0 first. Empty if they are too many. */
static matrix snapshot_basis(pool *out, solver *s, const space *in, cluster c) {
  int64_t order = in->frame.rows, size = 1, before = 0;
  matrix basis = matrix_zeros(out, 1 + (int64_t)(USEFUL_SHARE * (double)order), order);
  AT(basis, 0, 0) = 1;
  do {
    kd_point picks[SNAPSHOTS];
    for (int i = 0; i < SNAPSHOTS; i++)
      picks[i] = c.nodes[random_index(&s->stream, c.count)];
    matrix terms = terms_at(out, s, (cluster){picks, SNAPSHOTS});
    before = size;
    size = extend_basis(out, basis, size, reduced_system_minimise(out, &in->system, terms),
                        SPAN_SHARE * s->accuracy);
  } while (size - before > SNAPSHOTS - SPARE_SNAPSHOTS && size < basis.rows);
  return matrix_rows(basis, 0, size < basis.rows ? size : 0);
}

static space subspace(pool *out, const space *in, matrix basis) {
  int64_t terms = in->tested.cols;
  space part = {reduced_system_new(out, basis.rows - 1, terms), multiply(out, NN, basis, in->frame),
                matrix_unset(out, (1 + PROBES) * basis.rows, terms)};
  matrix columns =
      matrix_transposed(out, matrix_cols(matrix_rows(basis, 1, basis.rows - 1), 1, basis.cols - 1));
  reduced_system_project(out, &in->system, 1, columns, (matrix){0}, &part.system);
  for (int t = 0; t <= PROBES; t++)
    gemm(NN, 1, basis, matrix_rows(in->tested, t * basis.cols, basis.cols), 0,
         matrix_rows(part.tested, t * basis.rows, basis.rows));
  return part;
}

static int64_t solve_cluster(pool *parent, solver *s, const space *in, cluster c);

static int64_t solve_by_own_basis(pool *parent, solver *s, const space *in, cluster c) {
  pool *scratch = pool_new(parent);
  matrix basis = snapshot_basis(scratch, s, in, c);
  if (basis.rows == 0) {
    pool_free(scratch);
    return solve_cluster(parent, s, in, c);
  }
  space own = subspace(scratch, in, basis);
  c.count = solve_cluster(scratch, s, &own, c);
  pool_free(scratch);
  return solve_each(parent, s, in, c);
}

static int64_t fewest_nodes(const space *in) {
  return NODES_PER_VECTOR * in->frame.rows + FEWEST_NODES;
}

/* Splits the cluster into parts of at most `most` nodes, each of which gets its own basis. */
static int64_t solve_parts(pool *parent, solver *s, const space *in, cluster c, int64_t most) {
  if (c.count < fewest_nodes(in) / 2)
    return solve_each(parent, s, in, c);
  if (c.count <= most)
    return solve_by_own_basis(parent, s, in, c);
  int64_t front = kd_split(c.nodes, c.count);
  if (front == 0)
    return solve_each(parent, s, in, c);
  int64_t first = solve_parts(parent, s, in, (cluster){c.nodes, front}, most);
  int64_t second = solve_parts(parent, s, in, (cluster){c.nodes + front, c.count - front}, most);
  for (int64_t i = 0; i < second; i++)
    c.nodes[first + i] = c.nodes[front + i];
  return first + second;
}

static int64_t solve_cluster(pool *parent, solver *s, const space *in, cluster c) {
  int64_t most = imax(c.count / BRANCHES, 2 * fewest_nodes(in));
  return c.count > 2 * most ? solve_parts(parent, s, in, c, most) : solve_each(parent, s, in, c);
}

/* The entries of H a H, for Householder's H = I - 2 v v^T. */
static void set_reflected(pool *scratch, matrix entries, matrix a, matrix v) {
  matrix w = multiply(scratch, NN, v, a);
  matrix_add(w, -matrix_dot(w, v), v);
  for (int64_t j = 0; j < a.rows; j++)
    for (int64_t i = 0; i <= j; i++)
      AT(entries, packed_index(j, i), 0) =
          AT(a, j, i) - 2 * (v.data[j] * w.data[i] + w.data[j] * v.data[i]);
}

static space whole_space(pool *out, const environment *ahead, random_stream *stream) {
  int64_t rank = ahead->number.rows, terms = 1 + ahead->terms[0].cols / rank;
  space all = {reduced_system_new(out, rank - 1, terms), matrix_identity(out, rank),
               matrix_zeros(out, (1 + PROBES) * rank, terms)};
  matrix v = matrix_transposed(out, ahead->rhs);
  double sign = copysign(1, *v.data), length = matrix_norm(v);
  *v.data += length > 0 ? sign * length : 1;
  matrix_scale(v, 1 / matrix_norm(v));
  gemm(TN, 2 * sign, v, v, -sign, all.frame);
  matrix tests = random_matrix(out, stream, 1 + PROBES, rank);
  matrix_fill(matrix_cols(tests, 0, 1), 0);
  matrix_copy(matrix_rows(tests, 0, 1), matrix_rows(matrix_identity(out, rank), 0, 1));
  tests = multiply(out, NN, tests, all.frame);
  for (int64_t p = 0; p < terms; p++) {
    matrix a = p == 0 ? ahead->number : matrix_cols(ahead->terms[0], (p - 1) * rank, rank);
    set_reflected(out, matrix_cols(all.system.entries, p, 1), a, v);
    matrix images = multiply(out, NT, multiply(out, NN, tests, a), all.frame);
    matrix_copy(matrix_cols(all.tested, p, 1), matrix_reshape(images, all.tested.rows, 1));
  }
  return all;
}

node_solutions solve_node_clusters(pool *out, const als_problem *problem, const environment *ahead,
                                   double accuracy) {
  matrix weights = problem->terms[0].spatial;
  solver s = {weights,
              accuracy,
              {matrix_unset(out, weights.rows, ahead->number.rows), NEW(out, double, weights.rows)},
              random_open(0, "snapshots", 0),
              meter_begin(pool_context(out), "nodes", (double)weights.rows),
              0};
  pool *scratch = pool_new(out);
  space all = whole_space(scratch, ahead, &s.stream);
  solve_cluster(scratch, &s, &all, (cluster){kd_points(scratch, weights), weights.rows});
  meter_end(&s.loop);
  pool_free(scratch);
  return s.found;
}
