#include "fit/fit_sweep.h"

#include "base/comm.h"
#include "fit/fit_site.h"
#include "fit/site_ridge.h"
#include "linalg/factor.h"
#include "linalg/tall.h"
#include "tt/orthogonal.h"
#include "tt/rows.h"

#include <math.h>

/* Degrees tried beyond the present ones: two, since a function may be even or odd. A ridge takes
 * more, since the first degrees that the samples do not see make up most of its error. */
enum { PROBED_DEGREES = 2, RIDGE_DEGREES = 6 };
/* Multiplications in a sweep of ridges: about a second. */
static const double RIDGE_BUDGET = 1e10;

typedef struct {
  const fit_data *data;
  sweep_plan plan;
  core *cores;
  matrix *right; /* (modes + 1): the functions right of each bond at the samples, with weights */
  fit_site site;
} sweep;

static matrix polynomials(pool *out, const sweep *s, int64_t mode, int64_t size) {
  return polynomial_table(out, s->data->limits.bases[mode],
                          matrix_cols(s->data->training.points, mode, 1), size);
}

static matrix features(pool *out, const sweep *s, int64_t mode) {
  return matrix_row_products(out, polynomials(out, s, mode, s->cores[mode].size),
                             s->right[mode + 1]);
}

/* The first core takes in the model's rows, so that its left index is the component. */
static core first_core(pool *out, const train *model, int64_t count) {
  matrix rows = train_gathered(out, model)->spatial;
  matrix padded = matrix_zeros(out, count, rows.cols);
  matrix_copy(padded, matrix_block(rows, 0, count));
  return core_left_multiplied(out, padded, model->cores[0]);
}

static sweep begin(pool *out, const fit_data *data, const train *model, sweep_plan plan) {
  sweep s = {data, plan, pool_copy(out, model->cores, model->modes, sizeof(core)),
             NEW(out, matrix, model->modes + 1), .site.left = {0}};
  s.cores[0] = first_core(out, model, plan.components);
  s.site.scores = matrix_clone(out, matrix_cols(data->training.scores, 0, plan.components));
  s.right[model->modes] = matrix_filled(out, s.site.scores.rows, 1, 1);
  if (plan.weights) {
    matrix_scale_rows(s.site.scores, plan.weights);
    matrix_scale_rows(s.right[model->modes], plan.weights);
  }
  for (int64_t m = model->modes - 1; m > 0; m--) {
    pool *scratch = pool_new(out);
    s.right[m] = multiply(out, NT, features(scratch, &s, m), core_wide(s.cores[m]));
    pool_free(scratch);
  }
  return s;
}

/* The size that the residual asks for. Were it noise, the squared norm of its product with a new
 * slice's features would be the sum of the samples' own squares. */
static int64_t wanted_size(pool *scratch, const sweep *s, int64_t mode, matrix residual) {
  core c = s->cores[mode];
  int64_t size = c.size, most = imin(c.size + PROBED_DEGREES, s->data->limits.max_size);
  matrix p = matrix_transposed(scratch, polynomials(scratch, s, mode, imax(most, size)));
  for (int64_t k = c.size; k < most; k++) {
    matrix right = matrix_clone(scratch, s->right[mode + 1]);
    matrix_scale_rows(right, matrix_row(p, k));
    matrix product = multiply(scratch, TN, residual, right);
    double chance = 0;
    for (int64_t i = 0; i < right.rows; i++)
      chance += vector_dot(matrix_row(residual, i), matrix_row(residual, i), c.left) *
                vector_dot(matrix_row(right, i), matrix_row(right, i), c.right);
    comm_sum_matrix(pool_context(scratch), product);
    chance = comm_sum_of(pool_context(scratch), chance);
    if (matrix_dot(product, product) > s->plan.significance * chance)
      size = k + 1;
  }
  return (int64_t)comm_root_value(pool_context(scratch), (double)size);
}

/* Local. The leading directions of `gradient` that the columns of `tall` lack. */
static matrix new_directions(pool *out, matrix tall, matrix gradient, int64_t count) {
  matrix q = factor_qr(out, tall).q;
  gemm(NN, -1, q, multiply(out, TN, q, gradient), 1, gradient);
  matrix u = factor_svd(out, gradient).u;
  return matrix_cols(u, 0, iclamp(count, 0, u.cols));
}

/* Makes the core's columns orthonormal, with the two-site gradient's leading directions added, and
 * passes its factor to the next core. `beyond` holds the features of that one. */
static void pass_on(pool *out, sweep *s, int64_t mode, matrix beyond) {
  exptt_context *context = pool_context(out);
  core c = s->cores[mode];
  matrix tall = core_tall(c), gradient = {0};
  int64_t kick =
      imin(s->plan.kick, imin(s->data->limits.max_rank, imin(tall.rows, beyond.cols)) - c.right);
  if (kick > 0) {
    matrix own = matrix_row_products(out, fit_site_residual(out, &s->site, c),
                                     polynomials(out, s, mode, c.size));
    gradient = multiply(out, TN, own, beyond);
    comm_sum_matrix(context, gradient);
  }
  qr_factors f = {0};
  if (is_root(context))
    f = factor_qr(
        out, kick > 0 ? matrix_beside(out, tall, new_directions(out, tall, gradient, kick)) : tall);
  s->cores[mode] = core_from_tall(comm_share(out, f.q, 0), c);
  s->cores[mode + 1] = core_left_multiplied(out, matrix_cols(comm_share(out, f.r, 0), 0, c.right),
                                            s->cores[mode + 1]);
}

static void solve_ridge(pool *out, sweep *s, int64_t mode) {
  core *c = &s->cores[mode];
  *c = core_resized(out, *c, imin(c->size + RIDGE_DEGREES, s->data->limits.max_size));
  s->site.features = features(out, s, mode);
  double budget = RIDGE_BUDGET / (double)s->data->training.points.cols;
  *s->plan.unseen =
      hypot(*s->plan.unseen, site_ridge(out, &s->site, *c, s->data->training.total, budget));
}

static void solve_core(pool *out, sweep *s, int64_t mode) {
  core *c = &s->cores[mode];
  *c = core_clone(out, *c);
  fit_site_solve(out, &s->site, *c);
  int64_t size =
      s->plan.kick > 0 ? wanted_size(out, s, mode, fit_site_residual(out, &s->site, *c)) : 0;
  if (size <= c->size)
    return;
  *c = core_resized(out, *c, size);
  s->site.features = features(out, s, mode);
  fit_site_solve(out, &s->site, *c);
}

train *fit_sweep(pool *out, const fit_data *data, const train *model, sweep_plan plan) {
  pool *scratch = pool_new(out), *held = pool_new(scratch);
  sweep s = begin(scratch, data, model, plan);
  train *swept = train_new(scratch, model->modes, plan.components);
  swept->spatial = my_rows(pool_context(out), matrix_identity(scratch, plan.components));
  s.site.features = features(held, &s, 0);
  for (int64_t m = 0; m < model->modes; m++) {
    pool *step = pool_new(scratch);
    (plan.unseen ? solve_ridge : solve_core)(held, &s, m);
    if (m + 1 < model->modes) {
      matrix beyond = features(step, &s, m + 1);
      pass_on(held, &s, m, beyond);
      s.cores[m + 1] = core_clone(step, s.cores[m + 1]);
      s.site.left =
          fit_site_advance(step, &s.site, s.cores[m], polynomials(held, &s, m, s.cores[m].size));
      s.site.features = beyond;
    }
    swept->cores[m] = core_clone(swept->memory, s.cores[m]);
    pool_free(held);
    held = step;
  }
  train *result = train_right_orthogonal(out, swept);
  pool_free(scratch);
  return result;
}
