/* Another differential equation gives another energy norm. On the interval (-1, 1), exp(h) solves
 *
 *   -u'' + q u = 0,   q = h'' + h'^2,   u = exp(h) at both ends.
 *
 * For 0 <= q <= q_max, the residual of any u with these end values, in the norm dual to H^1_0, lies
 * between its H^1 error |(u - exp h)'| and 1 + 4 q_max / pi^2 times that. This program solves the
 * equation by Galerkin's method with the algebra of trains, and prints both for rising degrees. */
#include <exptt/exptt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* h = SLOPE y + BEND y^2 */
static const double SLOPE = 1.5, BEND = 0.4;
enum { HIGHEST_DEGREE = 12, SIZE = HIGHEST_DEGREE + 5, PANELS = 2000 };

static exptt_context *context;

static void check(exptt_status status) {
  if (status != EXPTT_OK) {
    fprintf(stderr, "%s\n", exptt_context_message(context));
    MPI_Abort(MPI_COMM_WORLD, (int)status);
  }
}

static double exact(double y) {
  return exp((SLOPE + BEND * y) * y);
}

/* Coefficients of the orthonormal Legendre polynomials p_k. */
typedef struct {
  double of[SIZE];
} polynomial;

static exptt_train *as_train(polynomial p) {
  exptt_core core = {.left = 1, .size = SIZE, .right = 1, .basis = EXPTT_LEGENDRE, .data = p.of};
  exptt_train *t = NULL;
  check(exptt_train_create(context, 1, &core, 0, NULL, NULL, &t));
  return t;
}

/* phi_k, for k >= 1: it vanishes at both ends, and its derivative is p_k. So the phi_k are an
 * orthonormal basis of H^1_0. */
static polynomial bubble(int k) {
  polynomial phi = {{0}};
  phi.of[k + 1] = 1 / sqrt((2 * k + 1) * (2 * k + 3));
  phi.of[k - 1] = -1 / sqrt((2 * k + 1) * (2 * k - 1));
  return phi;
}

/* u = the line through the end values + sum_{k >= 1} slope[k] phi_k. Then u' = sum_k slope[k] p_k.
 */
static polynomial with_slope(polynomial slope) {
  polynomial u = {{(exact(1) + exact(-1)) / 2, slope.of[0] / sqrt(3)}};
  for (int k = 1; k + 1 < SIZE; k++)
    for (int i = k - 1; i <= k + 1; i++)
      u.of[i] += slope.of[k] * bubble(k).of[i];
  return u;
}

/* Entry k is E[u' phi_k' + q u phi_k]. Later ones vanish, since q u has degree SIZE - 3 at most. */
static polynomial residual_of(polynomial slope, const exptt_train *q) {
  exptt_train *u = as_train(with_slope(slope)), *product = NULL;
  check(exptt_train_product(q, u, &product));
  polynomial residual = {{0}};
  for (int k = 1; k + 1 < SIZE; k++) {
    exptt_train *phi = as_train(bubble(k));
    double value = 0, log_scale = 0;
    check(exptt_train_dot(product, phi, &value, &log_scale));
    residual.of[k] = slope.of[k] + value * exp(log_scale);
    exptt_train_destroy(&phi);
  }
  exptt_train_destroy(&product);
  exptt_train_destroy(&u);
  return residual;
}

/* The Galerkin equations have their eigenvalues in [1, spread], so Richardson's iteration serves.
 */
static void solve(polynomial *slope, int degree, const exptt_train *q, double spread) {
  for (int step = 0; step < 40; step++) {
    polynomial residual = residual_of(*slope, q);
    for (int k = 1; k < degree; k++)
      slope->of[k] -= 2 / (1 + spread) * residual.of[k];
  }
}

static double length(polynomial p) {
  double sum = 0;
  for (int k = 0; k < SIZE; k++)
    sum += p.of[k] * p.of[k];
  return sqrt(sum);
}

/* |u' - (exp h)'| by the midpoint rule. A scalar's one node is on process 0, and so is the result.
 */
static double true_error(polynomial slope) {
  static double points[PANELS], values[PANELS];
  for (int i = 0; i < PANELS; i++)
    points[i] = (2 * i + 1.0) / PANELS - 1;
  exptt_train *derivative = as_train(slope);
  check(exptt_train_evaluate(derivative, PANELS, points, values));
  exptt_train_destroy(&derivative);
  double sum = 0;
  for (int i = 0; i < PANELS; i++)
    sum += pow(values[i] - (SLOPE + 2 * BEND * points[i]) * exact(points[i]), 2);
  return sqrt(sum / PANELS);
}

static exptt_train *coefficient_q(void) {
  exptt_train *first = as_train((polynomial){{SLOPE, 2 * BEND / sqrt(3)}});
  exptt_train *second = as_train((polynomial){{2 * BEND}}), *square = NULL, *q = NULL;
  check(exptt_train_product(first, first, &square));
  check(exptt_train_sum(second, square, &q));
  exptt_train_destroy(&first);
  exptt_train_destroy(&second);
  exptt_train_destroy(&square);
  return q;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank = 0, untracked = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  check(exptt_context_create(MPI_COMM_WORLD, &context));
  exptt_train *q = coefficient_q();
  double q_max = 2 * BEND + pow(SLOPE + 2 * BEND, 2), spread = 1 + q_max / pow(acos(0), 2);
  polynomial slope = {{(exact(1) - exact(-1)) / 2}};
  if (rank == 0)
    printf("residual / error must lie between 1 and %.2f\ndegree  residual   H1 error   ratio\n",
           spread);
  for (int degree = 1; degree <= HIGHEST_DEGREE; degree++) {
    solve(&slope, degree, q, spread);
    double residual = length(residual_of(slope, q)), error = true_error(slope);
    if (rank == 0) {
      printf("%6d  %.3e  %.3e  %.3f\n", degree, residual, error, residual / error);
      untracked += !(residual >= error && residual <= spread * error);
    }
  }
  exptt_train_destroy(&q);
  exptt_context_destroy(&context);
  MPI_Finalize();
  return untracked > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
