#include "check/potential.h"

#include "als/gradient_form.h"
#include "base/comm.h"
#include "base/round_off.h"
#include "base/size_limits.h"
#include "tt/algebra.h"
#include "tt/graded.h"
#include "tt/round.h"

#include <math.h>

/* An error in V moves the solution by about as much, more where exp(2 h) rho differs from rho. */
static const double TOLERANCE_SHARE = 3e-3;
enum { EXACT_UP_TO_RANK = 48 };

static double mean_norm(const train *t) {
  double square = comm_sum_of(pool_context(t->memory), matrix_dot(t->spatial, t->spatial));
  return sqrt(square / (double)t->nodes);
}

/* For a Hermite exponent g . y, V = |g|^2 - h. The cores are rounded without the nodes, whose rows
 * have nearly orthogonal columns, so that those are written only once. */
static train *affine_potential(pool *out, const train *h) {
  pool *scratch = pool_new(out);
  matrix rows = h->spatial, squares = matrix_zeros(scratch, rows.rows, 1);
  matrix weights = matrix_zeros(scratch, 1 + rows.cols, 1 + rows.cols);
  for (int64_t j = 0; j < rows.rows; j++) {
    for (int64_t a = 0; a < rows.cols; a++) {
      squares.data[j] += AT(rows, j, a) * AT(rows, j, a);
      AT(weights, 1 + a, 1 + a) += AT(rows, j, a) * AT(rows, j, a);
    }
    *weights.data += squares.data[j] * squares.data[j];
  }
  for (int64_t a = 0; a < weights.rows; a++)
    AT(weights, a, a) = sqrt(AT(weights, a, a));
  train bare = *h;
  bare.scalar = false;
  bare.spatial.rows = 0;
  const train *sum = train_sum(scratch, 1, train_constant(scratch, &bare, 1), 1, &bare);
  rounding_plan plan = rounding_prepare(scratch, weights, sum->cores, h->modes);
  truncation cut = rounding_truncate(scratch, &plan, 0, RANK_LIMIT);
  matrix_scale(cut.map, exp(cut.log_scale));
  train *v = train_with_cores(out, h, cut.cores);
  v->spatial = multiply(v->memory, NN, squares, matrix_rows(cut.map, 0, 1));
  gemm(NN, -1, rows, matrix_rows(cut.map, 1, rows.cols), 1, v->spatial);
  pool_free(scratch);
  return v;
}

/* sum_m sigma (d_m h)^2, as the form of u -> u d_m h between all polynomials and the constant. */
static train *gradient_square(pool *out, const train *h, implicit_goal goal) {
  int64_t *sizes = NEW(out, int64_t, h->modes), *ones = NEW(out, int64_t, h->modes);
  for (int64_t m = 0; m < h->modes; m++) {
    sizes[m] = 2 * h->cores[m].size - 1;
    ones[m] = 1;
  }
  gradient_part part = {.coefficient = h};
  implicit_train square = gradient_form(out, (gradient_map){&part, 1, .sizes = sizes},
                                        (gradient_map){&part, 1, .sizes = ones});
  return implicit_round(out, &square, goal);
}

/* Null if the relative `accuracy` takes a rank of `max_rank` or more. */
static train *general_potential(pool *out, const train *h, double accuracy, int64_t max_rank) {
  pool *scratch = pool_new(out);
  if (accuracy > ROUND_OFF) /* the gradient magnifies the high degrees that this drops */
    h = train_round_evenly(scratch, h, accuracy / 10, RANK_LIMIT);
  implicit_goal goal = {accuracy, train_largest_rank(h), max_rank, 0};
  const train *square = gradient_square(scratch, h, goal);
  train *v = NULL;
  if (train_largest_rank(square) < max_rank) {
    const train *numbered =
        train_round_evenly(scratch, train_number_applied(scratch, h), 0, RANK_LIMIT);
    v = train_round_evenly(out, train_sum(scratch, 1, square, -1, numbered), accuracy, RANK_LIMIT);
  }
  pool_free(scratch);
  return v;
}

void exponent_add_potential(pool *out, exponent *e, double tolerance) {
  const train *h = e->varying;
  int64_t rank = train_largest_rank(h);
  double accuracy = ROUND_OFF, ignored = 0, size = 1 + mean_norm(h);
  if (e->shape == SHAPE_AFFINE && train_has_basis(e->varying, EXPTT_HERMITE)) {
    e->potential = affine_potential(out, h);
    accuracy = 0;
    ignored = 2 * size * e->curvature;
  } else if (rank <= EXACT_UP_TO_RANK || e->shape != SHAPE_GENERAL) {
    e->potential = general_potential(out, h, accuracy, 2 * rank + 24);
  }
  if (!e->potential && tolerance > 0) {
    accuracy = fmax(ROUND_OFF, TOLERANCE_SHARE * tolerance / (size * size));
    e->potential = general_potential(out, h, accuracy, RANK_LIMIT);
    if (!e->potential)
      refuse(pool_context(out), "the exponent's gradient has a rank above %d", RANK_LIMIT);
  }
  if (e->potential) {
    train_fold_whole_scale(e->potential);
    e->potential_error = ignored + accuracy * (mean_norm(e->potential) + 2 * (size - 1));
  }
}

als_problem energy_problem(pool *out, const exponent *e, const operator_term *extra) {
  int64_t modes = e->varying->modes;
  operator_term *terms = NEW(out, operator_term, 2);
  terms[0] = operator_term_of(out, e->potential, FACTOR_MULTIPLY);
  if (extra)
    terms[1] = *extra;
  return (als_problem){.modes = modes,
                       .number_weights = matrix_filled(out, 1, modes, 1).data,
                       .terms = terms,
                       .term_count = extra ? 2 : 1,
                       .rules = e->rules};
}
