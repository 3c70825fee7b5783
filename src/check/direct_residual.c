/* Right of a bond, let U be the functions of u, and 1, H_1, H_2, ... those of h in the gauge of
 * check/coupling.h. Two families span B u:
 *   plain:   U_x, and H_a U_x for the coupling functions;
 *   derived: d_m U_x, and -U_x d_m H_a, for each mode m right of the bond.
 * Each is kept as a factor F, with |F c| the norm of the combination c. At node j, B u_j is the
 * derived family combined by (1, the row of h after its first entry) (x) spatial_u[j]. */
#include "check/direct_residual.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/round_off.h"
#include "check/coupling.h"
#include "linalg/tall.h"
#include "tt/bilinear.h"

#include <math.h>

enum { NODE_BLOCK = 256, ROW_BLOCK = 16 };

/* The cores at Gauss points, as a pass from the right sees them. */
typedef struct {
  const quadrature *rule;
  core u, u_slope;
  core plain, derived; /* they take each family across the mode */
  core h_slope, unit;  /* from the plain family to the derived: -H', and 1 for d_m U */
} point_cores;

static point_cores at_points(pool *out, quadrature_cache *rules, core u, const coupling_form *form,
                             int64_t m) {
  core h = core_flipped(out, form->cores[m]), coupled = coupled_columns(out, form, m);
  const quadrature *rule = quadrature_cached(rules, u.basis, u.size + h.size - 1);
  u = core_flipped(out, u);
  matrix of_u = quadrature_weighted(rule, u.size), of_h = quadrature_values(out, rule, h.size);
  point_cores p = {
      rule,
      core_mapped(out, of_u, u),
      core_mapped(out, quadrature_slopes(out, rule, of_u), u),
      core_mapped(out, of_h,
                  core_flipped(out, core_part(coupled, (range){0, 1 + form->counts[m]}))),
      core_mapped(out, of_h, h),
      core_mapped(out, quadrature_slopes(out, rule, of_h), core_flipped(out, coupled)),
      core_zeros(out, coupled.right, rule->count, h.right, h.basis)};
  matrix_fill(matrix_cols(core_fibre(p.derived, 0), 1, h.right - 1), 0);
  matrix_scale(core_wide(p.h_slope), -1);
  matrix_fill(matrix_cols(core_fibre(p.unit, 0), 0, 1), 1);
  return p;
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

/* Takes this process's rows of `factor` across the mode by `h`, with the derivative here if
 * `derive`. */
static void push(pool *parent, const point_cores *p, core h, matrix factor, bool derive,
                 collector *into) {
  pool *scratch = pool_new(parent);
  range mine = my_part(pool_context(parent), factor.rows);
  /* With sqrt(sigma) in them the values are no polynomial's, but any orthogonal map will do. */
  matrix to_degrees = matrix_transposed(scratch, p->rule->transform);
  for (int64_t done = 0; done < mine.count; done += ROW_BLOCK) {
    pool *step = pool_new(scratch);
    matrix states = matrix_rows(factor, mine.first + done, imin(ROW_BLOCK, mine.count - done));
    core block = core_zeros(step, states.rows, p->rule->count, into->rows.cols, p->u.basis);
    bilinear_step(step, states, h, p->u, block);
    if (derive)
      bilinear_step(step, states, p->unit, p->u_slope, block);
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

/* The factor of `carried` taken across the mode by `h`, stacked with `derived_here`. */
static matrix next_factor(pool *out, const point_cores *p, core h, matrix carried,
                          matrix derived_here, int64_t width, uint64_t seed, bool *sketched) {
  exptt_context *context = pool_context(out);
  int64_t cols = p->u.right * h.right, points = p->rule->count;
  collector into = {.seed = seed};
  into.sketching = cols > width && (carried.rows + derived_here.rows) * points > width;
  int64_t mine = my_part(context, carried.rows).count + my_part(context, derived_here.rows).count;
  pool *scratch = pool_new(out);
  into.rows =
      matrix_zeros(into.sketching ? out : scratch, into.sketching ? width : mine * points, cols);
  push(scratch, p, h, carried, false, &into);
  push(scratch, p, p->h_slope, derived_here, true, &into);
  if (into.sketching)
    comm_sum_matrix(context, into.rows);
  else
    into.rows = tall_triangle(out, into.rows);
  *sketched = *sketched || into.sketching;
  pool_free(scratch);
  return into.rows;
}

static double *node_squares(pool *out, matrix derived, matrix u, const coupling_form *h) {
  double *squares = NEW(out, double, u.rows);
  progress_meter loop = meter_begin(pool_context(out), "residuals", (double)u.rows);
  for (int64_t first = 0; first < u.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    pool *scratch = pool_new(out);
    stop_if_asked(pool_context(out));
    matrix block =
        multiply(scratch, NN, matrix_block(h->given->spatial, first, NODE_BLOCK), h->map);
    matrix_fill(matrix_cols(block, 0, 1), 1);
    matrix pairs = matrix_row_products(scratch, block, matrix_rows(u, first, block.rows));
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
  pool *scratch = pool_new(out), *held = pool_new(scratch);
  const train *h = e->varying;
  double square = comm_sum_of(pool_context(out), matrix_dot(h->spatial, h->spatial));
  coupling_form form =
      coupling_form_of(scratch, h, 2 * ROUND_OFF * sqrt(square / (double)h->nodes));
  matrix plain = matrix_filled(held, 1, 1, 1), none = matrix_rows(plain, 0, 0), derived = none;
  random_stream seeds = random_open(0, "defect", 0);
  progress_meter loop = meter_begin(pool_context(out), "residual", 1);
  for (int64_t m = u->modes - 1; m >= 0; m--) {
    meter_at(&loop, share_of_pass(m, u->modes));
    pool *step = pool_new(scratch);
    point_cores p = at_points(step, e->rules, u->cores[m], &form, m);
    derived =
        next_factor(step, &p, p.derived, derived, plain, width, random_bits(&seeds), sketched);
    if (m > 0)
      plain = next_factor(step, &p, p.plain, plain, none, width, random_bits(&seeds), sketched);
    pool_free(held);
    held = step;
  }
  meter_end(&loop);
  double *squares = node_squares(out, derived, u->spatial, &form);
  pool_free(scratch);
  return squares;
}
