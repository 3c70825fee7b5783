#include "check/pivots.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "linalg/vector_exp.h"

#include <float.h>
#include <math.h>

/* Each K_ij errs by about DBL_EPSILON (1 + |g|^2), and a squared distance by |a_j|^2 + 1 times
 * that. The test the_kernels_bound_holds_at_every_node checks this margin. */
static const double NOISE_MARGIN = 4;

/* [g, -|g|^2 / 2, 1], with the last two swapped on the right side of a product. */
static matrix bordered(pool *out, matrix rows, bool right) {
  matrix wider = matrix_unset(out, rows.rows, rows.cols + 2);
  matrix_copy(wider, rows);
  for (int64_t j = 0; j < rows.rows; j++) {
    AT(wider, j, rows.cols + right) =
        -vector_dot(matrix_row(rows, j), matrix_row(rows, j), rows.cols) / 2;
    AT(wider, j, rows.cols + !right) = 1;
  }
  return wider;
}

matrix pivot_coordinates(pool *out, const pivot_nodes *pivots, matrix rows) {
  matrix c = multiply(out, NT, bordered(out, rows, false), bordered(out, pivots->rows, true));
  exponentiate(c.data, c.rows * c.cols, 0);
  times_triangle(c, pivots->inverse);
  return c;
}

typedef struct {
  matrix nodes;       /* [a, j]: this process's bordered rows, negated */
  matrix coordinates; /* [pivot, j] */
  double *squares;    /* (this process's nodes): the squared distances */
  matrix chosen;      /* [pivot, :]: its row of h, and then its column of R */
  int64_t count;
} factorisation;

/* Collective. Takes the node that is farthest from the span as the next pivot. */
static void add_pivot(pool *scratch, const train *h, factorisation *f) {
  exptt_context *context = pool_context(scratch);
  int64_t farthest = 0, nodes = h->spatial.rows, rank = h->spatial.cols, n = f->count++;
  for (int64_t j = 1; j < nodes; j++)
    farthest = f->squares[j] > f->squares[farthest] ? j : farthest;
  double mine = nodes > 0 ? f->squares[farthest] : -1, top = comm_max_of(context, mine);
  int owner = (int)comm_max_of(context, mine == top ? context->rank : 0);
  matrix pivot = matrix_cols(matrix_rows(f->chosen, n, 1), 0, rank + n + 1);
  if (owner == context->rank) {
    matrix_copy(pivot, matrix_rows(h->spatial, farthest, 1));
    matrix_copy_transposed(matrix_cols(pivot, rank, n),
                           matrix_cols(matrix_rows(f->coordinates, 0, n), farthest, 1));
    pivot.data[rank + n] = sqrt(top);
  }
  comm_broadcast(context, pivot.data, pivot.cols * (int64_t)sizeof(double), owner);
  matrix next = matrix_rows(f->coordinates, n, 1);
  matrix_fill(next, 0);
  subtract_rows(next.data, bordered(scratch, matrix_cols(pivot, 0, rank), true).data, f->nodes);
  exponentiate(next.data, nodes, 0);
  subtract_rows(next.data, pivot.data + rank, matrix_rows(f->coordinates, 0, n));
  matrix_scale(next, 1 / pivot.data[rank + n]);
  for (int64_t j = 0; j < nodes; j++)
    f->squares[j] -= next.data[j] * next.data[j];
}

static pivot_nodes *finished(pool *out, const train *h, const factorisation *f, double distance) {
  exptt_context *context = pool_context(out);
  int64_t n = f->count, rank = h->spatial.cols;
  pool *memory = pool_new(out), *scratch = pool_new(out);
  matrix chosen = matrix_rows(f->chosen, 0, n), combinations = matrix_rows(f->coordinates, 0, n);
  pivot_nodes p = {memory,
                   matrix_clone(memory, matrix_cols(chosen, 0, rank)),
                   matrix_identity(memory, n),
                   matrix_zeros(memory, n, n),
                   distance,
                   0};
  triangle_solve(matrix_transposed(scratch, matrix_cols(chosen, rank, n)), p.inverse);
  triangle_times(p.inverse, combinations);
  matrix_add_outer(p.weights, combinations);
  matrix_mirror_upper(p.weights);
  comm_sum_matrix(context, p.weights);
  double trace = 0, longest = 0;
  for (int64_t s = 0; s < n; s++) {
    trace += AT(p.weights, s, s);
    longest = fmax(longest, matrix_norm(matrix_rows(p.rows, s, 1)));
  }
  p.noise = comm_root_value(context, NOISE_MARGIN * DBL_EPSILON * (1 + longest * longest) *
                                         (1 + trace / (double)h->nodes));
  pool_free(scratch);
  return pool_copy(memory, &p, 1, sizeof p);
}

static factorisation factorise(pool *out, const train *h, double goal, int64_t most,
                               double *distances) {
  exptt_context *context = pool_context(out);
  int64_t nodes = h->spatial.rows;
  factorisation f = {matrix_transposed(out, bordered(out, h->spatial, false)),
                     matrix_unset(out, most, nodes), matrix_filled(out, 1, nodes, 1).data,
                     matrix_unset(out, most, h->spatial.cols + most), 0};
  matrix_scale(f.nodes, -1);
  pool *step = pool_new(out);
  progress_meter loop = meter_begin(context, "pivot nodes", 1);
  while (f.count < most && (f.count == 0 || distances[f.count - 1] > goal)) {
    pool_clear(step);
    stop_if_asked(context);
    add_pivot(step, h, &f);
    double sum = 0;
    for (int64_t j = 0; j < nodes; j++)
      sum += f.squares[j] > 0 ? f.squares[j] : 0;
    distances[f.count - 1] = sqrt(comm_sum_of(context, sum) / (double)h->nodes);
    meter_at(&loop,
             pow(log(distances[f.count - 1]) / log(goal), 3)); /* about the square of the count */
  }
  meter_end(&loop);
  return f;
}

int64_t pivot_distances(pool *parent, const train *h, double goal, int64_t most,
                        double *distances) {
  pool *scratch = pool_new(parent);
  int64_t count = factorise(scratch, h, goal, most, distances).count;
  pool_free(scratch);
  return count;
}

pivot_nodes *find_pivots(pool *out, const train *h, double goal, int64_t most) {
  pool *scratch = pool_new(out);
  double *distances = NEW(scratch, double, most);
  factorisation f = factorise(scratch, h, goal, most, distances);
  pivot_nodes *pivots = f.count > 0 && distances[f.count - 1] <= goal
                            ? finished(out, h, &f, distances[f.count - 1])
                            : NULL;
  pool_free(scratch);
  return pivots;
}
