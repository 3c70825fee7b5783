/* Right of a bond, let U and H be the functions of u and h. Two families span B u:
 *   plain:   U_x H_a, and U_x in the last column;
 *   derived: -U_x d_m H_a, and d_m U_x, for each mode m right of the bond.
 * Each is kept as a factor F, with |F c| the norm of the combination c. At node j, B u_j is the
 * derived family combined by spatial_u[j] (x) (spatial_h[j], 1). */
#include "check/direct_residual.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "linalg/tall.h"
#include "tt/bilinear.h"

enum { NODE_BLOCK = 256, ROW_BLOCK = 16 };

/* The cores at Gauss points, as a pass from the right sees them. */
typedef struct {
  const quadrature *rule;
  core u, u_slope;
  core h, h_slope, unit; /* diag(H, 1), diag(-H', 0) and diag(0, 1) */
} point_cores;

static core bordered(pool *out, core c, double factor, double corner) {
  core wider = core_zeros(out, c.left + 1, c.size, c.right + 1, c.basis);
  for (int64_t q = 0; q < c.size; q++) {
    matrix_add(core_slice(wider, q), factor, core_slice(c, q));
    AT(core_slice(wider, q), c.left, c.right) = corner;
  }
  return wider;
}

static point_cores at_points(pool *out, quadrature_cache *rules, core u, core h) {
  const quadrature *rule = quadrature_cached(rules, u.basis, u.size + h.size - 1);
  u = core_flipped(out, u);
  h = core_flipped(out, h);
  matrix of_u = quadrature_weighted(rule, u.size), of_h = quadrature_values(out, rule, h.size);
  core values = core_mapped(out, of_h, h);
  return (point_cores){
      rule,
      core_mapped(out, of_u, u),
      core_mapped(out, quadrature_slopes(out, rule, of_u), u),
      bordered(out, values, 1, 1),
      bordered(out, core_mapped(out, quadrature_slopes(out, rule, of_h), h), -1, 0),
      bordered(out, values, 0, 1)};
}

/* Gathers the rows of a new factor: all of them, or their sums in `width` buckets. */
typedef struct {
  matrix rows;
  int64_t filled;
  bool sketching;
  uint64_t seed;
} collector;

/* Row i of degree k goes to a bucket by a random shift and sign. Rows of one degree never meet, and
 * most modes leave nearly all weight in degree 0, so the error does not grow with their number. */
static void add_to_buckets(const collector *into, core block, int64_t first, int64_t family) {
  for (int64_t k = 0; k < block.size; k++) {
    int64_t group = family * block.size + k;
    random_stream shifts = random_open(into->seed, "shift", group);
    int64_t shift = random_index(&shifts, into->rows.rows);
    for (int64_t i = 0; i < block.left; i++) {
      random_stream signs = random_open(into->seed + (uint64_t)group, "sign", first + i);
      matrix_add(matrix_rows(into->rows, (first + i + shift) % into->rows.rows, 1),
                 random_bits(&signs) & 1 ? 1 : -1, matrix_rows(core_slice(block, k), i, 1));
    }
  }
}

/* Takes this process's rows of `factor` across the mode, with the derivative here if `derive`. */
static void push(pool *parent, const point_cores *p, matrix factor, bool derive, collector *into) {
  pool *scratch = pool_new(parent);
  range mine = my_part(pool_context(parent), factor.rows);
  /* With sqrt(sigma) in them the values are no polynomial's, but any orthogonal map will do. */
  matrix to_degrees = matrix_transposed(scratch, p->rule->transform);
  for (int64_t done = 0; done < mine.count; done += ROW_BLOCK) {
    pool *step = pool_new(scratch);
    matrix states = matrix_rows(factor, mine.first + done, imin(ROW_BLOCK, mine.count - done));
    core block = core_zeros(step, states.rows, p->rule->count, into->rows.cols, p->u.basis);
    bilinear_step(step, states, p->u, derive ? p->h_slope : p->h, block, 0);
    if (derive)
      bilinear_step(step, states, p->u_slope, p->unit, block, 0);
    if (into->sketching) {
      add_to_buckets(into, core_mapped(step, to_degrees, block), mine.first + done, derive);
    } else {
      matrix_copy(matrix_rows(into->rows, into->filled, block.left * block.size), core_tall(block));
      into->filled += block.left * block.size;
    }
    pool_free(step);
  }
  pool_free(scratch);
}

/* The factor of `carried` taken across the mode, stacked with `derived_here`. */
static matrix next_factor(pool *out, const point_cores *p, matrix carried, matrix derived_here,
                          int64_t width, uint64_t seed, bool *sketched) {
  exptt_context *context = pool_context(out);
  int64_t cols = p->u.right * p->h.right, points = p->rule->count;
  collector into = {.seed = seed};
  into.sketching = cols > width && (carried.rows + derived_here.rows) * points > width;
  int64_t mine = my_part(context, carried.rows).count + my_part(context, derived_here.rows).count;
  pool *scratch = pool_new(out);
  into.rows =
      matrix_zeros(into.sketching ? out : scratch, into.sketching ? width : mine * points, cols);
  push(scratch, p, carried, false, &into);
  push(scratch, p, derived_here, true, &into);
  if (into.sketching)
    comm_sum_matrix(context, into.rows);
  else
    into.rows = tall_triangle(out, into.rows);
  *sketched = *sketched || into.sketching;
  pool_free(scratch);
  return into.rows;
}

static double *node_squares(pool *out, matrix derived, matrix u, matrix h) {
  double *squares = NEW(out, double, u.rows);
  progress_meter loop = meter_begin(pool_context(out), "residuals", (double)u.rows);
  for (int64_t first = 0; first < u.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    pool *scratch = pool_new(out);
    stop_if_asked(pool_context(out));
    matrix block = matrix_block(h, first, NODE_BLOCK);
    block = matrix_beside(scratch, block, matrix_filled(scratch, block.rows, 1, 1));
    matrix pairs = matrix_row_products(scratch, matrix_rows(u, first, block.rows), block);
    matrix images = multiply(scratch, NT, pairs, derived);
    for (int64_t j = 0; j < block.rows; j++)
      squares[first + j] = vector_dot(matrix_row(images, j), matrix_row(images, j), images.cols);
    pool_free(scratch);
  }
  meter_end(&loop);
  return squares;
}
double *direct_residual_squares(pool *out, const exponent *e, const train *u, int64_t width,
                                bool *sketched) {
  pool *held = pool_new(out);
  matrix plain = matrix_filled(held, 1, 2, 1), none = matrix_rows(plain, 0, 0), derived = none;
  random_stream seeds = random_open(0, "defect", 0);
  progress_meter loop = meter_begin(pool_context(out), "residual", 1);
  for (int64_t m = u->modes - 1; m >= 0; m--) {
    meter_at(&loop, share_of_pass(m, u->modes));
    pool *step = pool_new(out);
    point_cores p = at_points(step, e->rules, u->cores[m], e->varying->cores[m]);
    derived = next_factor(step, &p, derived, plain, width, random_bits(&seeds), sketched);
    if (m > 0)
      plain = next_factor(step, &p, plain, none, width, random_bits(&seeds), sketched);
    pool_free(held);
    held = step;
  }
  meter_end(&loop);
  double *squares = node_squares(out, derived, u->spatial, e->varying->spatial);
  pool_free(held);
  return squares;
}
