#include "support/trains.h"

#include "base/comm.h"
#include "basis/basis.h"
#include "support/harness.h"

static train *new_scalar(int64_t modes) {
  train *t = train_new_scalar(test_pool, modes);
  t->spatial = matrix_filled(t->memory, t->spatial.rows, 1, 1);
  return t;
}

train *random_train(train_recipe recipe) {
  train *t = new_scalar(recipe.modes);
  if (recipe.nodes > 0) {
    t = train_new(test_pool, recipe.modes, recipe.nodes);
    random_stream stream = random_open(recipe.seed, "rows", 0);
    matrix all = random_matrix(test_pool, &stream, recipe.nodes, recipe.rank);
    range mine = my_part(test_context, recipe.nodes);
    t->spatial = matrix_clone(t->memory, matrix_rows(all, mine.first, mine.count));
  }
  for (int64_t m = 0; m < recipe.modes; m++) {
    random_stream stream = random_open(recipe.seed, "cores", m);
    int64_t left = m == 0 ? t->spatial.cols : recipe.rank;
    int64_t right = m + 1 == recipe.modes ? 1 : recipe.rank;
    core c = {random_matrix(t->memory, &stream, left * recipe.size, right).data, left, recipe.size,
              right, recipe.basis};
    for (int64_t k = 0; k < c.size; k++) {
      double size = recipe.decay > 0 ? pow(recipe.decay / (double)(m + 1), (double)k) : 1;
      matrix_scale(core_slice(c, k), size / sqrt((double)left));
    }
    t->cores[m] = c;
  }
  return t;
}

/* Keeps rank state 0 on the far left, and state 1 on the far right. */
static core bounded(pool *out, core c, bool first, bool last) {
  matrix states = matrix_identity(test_pool, c.left);
  c = core_left_multiplied(out, first ? matrix_rows(states, 0, 1) : states, c);
  return core_right_multiplied(out, c, last ? matrix_cols(states, 1, 1) : states);
}

train *sum_of_terms(int64_t modes, const double *coefficients, int64_t size, exptt_basis basis) {
  train *t = new_scalar(modes);
  core c = core_zeros(test_pool, 2, size, 2, basis);
  AT(core_slice(c, 0), 0, 0) = AT(core_slice(c, 0), 1, 1) = 1;
  for (int64_t k = 0; k < size; k++)
    AT(core_slice(c, k), 0, 1) = coefficients[k];
  for (int64_t m = 0; m < modes; m++)
    t->cores[m] = bounded(t->memory, c, m == 0, m + 1 == modes);
  return t;
}

/* Rank states: 0 no factor yet, 1 a finished term, 2 + i the factor y_i waiting for its partner. */
train *quadratic_form(matrix a, const double *b) {
  train *t = new_scalar(a.rows);
  for (int64_t m = 0; m < a.rows; m++) {
    core c = core_zeros(test_pool, a.rows + 2, 3, a.rows + 2, EXPTT_HERMITE);
    matrix constant = core_slice(c, 0), linear = core_slice(c, 1);
    AT(constant, 0, 0) = AT(constant, 1, 1) = AT(linear, 0, 2 + m) = 1;
    AT(constant, 0, 1) = AT(a, m, m);
    AT(linear, 0, 1) = b ? b[m] : 0;
    AT(core_slice(c, 2), 0, 1) = M_SQRT2 * AT(a, m, m);
    for (int64_t i = 0; i < m; i++) {
      AT(constant, 2 + i, 2 + i) = 1;
      AT(linear, 2 + i, 1) = 2 * AT(a, i, m);
    }
    t->cores[m] = bounded(t->memory, c, m == 0, m + 1 == a.rows);
  }
  return t;
}

train *train_affine(pool *out, int64_t nodes, const double *mean, matrix slopes,
                    const exptt_basis *bases) {
  train *t = train_new(out, slopes.cols, nodes);
  t->spatial = matrix_unset(t->memory, slopes.rows, slopes.cols + 1);
  matrix_copy(matrix_cols(t->spatial, 1, slopes.cols), slopes);
  for (int64_t j = 0; j < slopes.rows; j++)
    AT(t->spatial, j, 0) = mean ? mean[j] : 0;
  for (int64_t m = 0; m < t->modes; m++)
    t->cores[m] = core_affine(t->memory, t->modes - m, bases ? bases[m] : EXPTT_HERMITE);
  return t;
}

train *cosine_field(int64_t nodes, int64_t modes, double amplitude, double mean) {
  range mine = my_part(test_context, nodes);
  matrix slopes = matrix_unset(test_pool, mine.count, modes);
  for (int64_t j = 0; j < mine.count; j++)
    for (int64_t m = 1; m <= modes; m++) {
      double x = ((double)(mine.first + j) + 0.25) / (double)nodes;
      AT(slopes, j, m - 1) = amplitude * cos(M_PI * (double)m * x) / (double)(m * m);
    }
  return train_affine(test_pool, nodes, matrix_filled(test_pool, 1, mine.count, mean).data, slopes,
                      NULL);
}

static double *frame_at(pool *scratch, const train *t, const double *y) {
  double *right = matrix_filled(scratch, 1, 1, 1).data;
  for (int64_t m = t->modes - 1; m >= 0; m--) {
    core c = t->cores[m];
    double *p = NEW(scratch, double, c.size), *left = NEW(scratch, double, c.left);
    basis_evaluate(c.basis, y[m], c.size, p);
    for (int64_t a = 0; a < c.left; a++)
      for (int64_t k = 0; k < c.size; k++)
        left[a] += p[k] * vector_dot(matrix_row(core_fibre(c, a), k), right, c.right);
    right = left;
  }
  return right;
}

static double node_value(const train *t, int64_t j, const double *frame) {
  return exp(t->log_scale[j]) * vector_dot(matrix_row(t->spatial, j), frame, t->spatial.cols);
}

double value_at(const train *t, int64_t j, const double *y) {
  pool *scratch = pool_new(test_pool);
  double value = node_value(t, j, frame_at(scratch, t, y));
  pool_free(scratch);
  return value;
}

matrix dense_coefficients(const train *t) {
  matrix dense = matrix_clone(test_pool, t->spatial);
  int64_t count = 1;
  for (int64_t j = 0; j < dense.rows; j++)
    matrix_scale(matrix_rows(dense, j, 1), exp(t->log_scale[j]));
  for (int64_t m = 0; m < t->modes; m++) {
    dense = core_tall(core_left_multiplied(test_pool, dense, t->cores[m]));
    count *= t->cores[m].size;
  }
  return matrix_reshape(dense, t->spatial.rows, count);
}

double sampled_distance(const train *u, const train *h, double (*function)(double)) {
  enum { SAMPLES = 300 };
  int64_t count = h->spatial.rows;
  double *misses = NEW(test_pool, double, count), *squares = NEW(test_pool, double, count);
  double *y = NEW(test_pool, double, h->modes), sum = 0;
  random_stream stream = random_open(2718, "the tests' own samples", 0);
  for (int i = 0; i < SAMPLES; i++) {
    pool *scratch = pool_new(test_pool);
    for (int64_t m = 0; m < h->modes; m++)
      y[m] = basis_sample(h->cores[m].basis, &stream);
    const double *of_h = frame_at(scratch, h, y), *of_u = frame_at(scratch, u, y);
    for (int64_t j = 0; j < count; j++) {
      double exact = function(node_value(h, j, of_h));
      misses[j] += pow(node_value(u, j, of_u) - exact, 2);
      squares[j] += exact * exact;
    }
    pool_free(scratch);
  }
  for (int64_t j = 0; j < count; j++)
    sum += misses[j] / squares[j];
  return sqrt(comm_sum_of(test_context, sum) / (double)h->nodes);
}
