#include "flow/problem.h"

#include "base/comm.h"
#include "flow/dirichlet.h"
#include "linalg/multigrid.h"
#include "linalg/vector_exp.h"

#include <inttypes.h>
#include <math.h>

/* The seconds of an exact solve, for each point: by multigrid, and at least by Cholesky. That grows
 * with a power of the points, up to the same at CHOLESKY_POINTS. Both go by the number of axes; see
 * benchmarks/flow/solvers.py. */
static const double MULTIGRID_SECONDS = 2e-6, LEAST_SECONDS = 4e-8;
static const double CHOLESKY_POINTS[3] = {1e9, 100000, 5000}, CHOLESKY_POWERS[3] = {1, 0.85, 1.5};
/* Any lift gives the right answer; this one is near enough to cost the basis little. */
static const double LIFT_ACCURACY = 1e-4;
/* Beyond exp of this, products of conductances and heads leave the range of doubles. */
static const double LARGEST_EXPONENT = 690;

bool uses_multigrid(const exptt_mesh *mesh, const exptt_settings *settings) {
  if (!settings_is(settings, "darcy.solver", "auto"))
    return settings_is(settings, "darcy.solver", "multigrid");
  bool is_large = (double)mesh->point_count > CHOLESKY_POINTS[mesh->points.cols - 1];
  return is_large && multigrid_is_available();
}

double exact_solve_seconds(const exptt_mesh *mesh, bool by_multigrid) {
  double points = (double)mesh->point_count;
  int64_t k = mesh->points.cols - 1;
  double growth = by_multigrid ? 1 : pow(points / CHOLESKY_POINTS[k], CHOLESKY_POWERS[k]);
  return points * (LEAST_SECONDS + (MULTIGRID_SECONDS - LEAST_SECONDS) * growth);
}

static _Noreturn void refuse_coefficient(exptt_context *context, int64_t sample) {
  refuse(context,
         "in sample %" PRId64 " the coefficient exp(h) is too large, too small or too uneven for "
         "the Darcy solve; lower the field's mean or variance",
         sample);
}

static network *mean_network(pool *out, const flow_problem *p) {
  pool *scratch = pool_new(out);
  matrix factors = matrix_clone(scratch, p->field.mean);
  if (!(matrix_largest(matrix_reshape(factors, 1, factors.rows)) < LARGEST_EXPONENT))
    refuse_coefficient(pool_context(out), 0);
  exponentiate(factors.data, factors.rows, 0);
  network *net = network_new(out, p->piece, factors.data);
  pool_free(scratch);
  return net;
}

/* Extends the columns of `lifts` from the given heads to the other points. */
static void solve_lifts(const flow_problem *p, matrix lifts, const double *loads) {
  flow_solver *s = p->solver;
  for (int64_t first = 0; first < lifts.cols; first += LANES) {
    matrix some = matrix_cols(lifts, first, imin(LANES, lifts.cols - first));
    matrix correction = lanes_matrix(s->correction, lifts.rows);
    matrix_fill(lanes_matrix(s->kappa, p->net->sites), 1);
    matrix_fill(correction, 0);
    matrix_copy(matrix_cols(correction, 0, some.cols), some);
    solver_start(s, (int)some.cols, loads);
    if (solver_correct(s, LIFT_ACCURACY) >= 0)
      refuse_coefficient(pool_context(s->memory), 0);
    piece_update_ghosts(p->piece, correction);
    matrix_add(some, 1, matrix_cols(correction, 0, some.cols));
  }
}

/* Sets the datum, and the lifts at the given heads. */
static void start_lifts(pool *out, flow_problem *p, const flow_conditions *c, matrix heads) {
  double ends[] = {-INFINITY, -INFINITY};
  for (int64_t j = 0; j < heads.rows; j++) {
    ends[0] = fmax(ends[0], -heads.data[j]);
    ends[1] = fmax(ends[1], heads.data[j]);
  }
  piece_max(p->piece, ends, LENGTH(ends));
  p->datum = ends[1] / 2 - ends[0] / 2;
  matrix lifts =
      fetch_rows(out, c->shares, p->piece->source->point_count, p->piece->points, heads.rows);
  for (int64_t j = 0; j < heads.rows; j++)
    AT(lifts, j, p->outlets - 1) = isnan(heads.data[j]) ? 0 : heads.data[j] - p->datum;
  p->lifts = lifts;
}

flow_problem *problem_new(pool *out, const exptt_mesh *mesh, log_field at_nodes,
                          const flow_conditions *conditions, const exptt_settings *settings,
                          solve_kind kind) {
  exptt_context *context = pool_context(out);
  bool by_multigrid = uses_multigrid(mesh, settings);
  if (!multigrid_is_available() &&
      (double)mesh->point_count > CHOLESKY_POINTS[mesh->points.cols - 1])
    log_note(context, "note: this build lacks hypre, so each process factorises the whole matrix");
  if (mesh->seams)
    log_note(context, "warning: the Darcy solve has a barrier in %s", mesh->seams);
  flow_problem *p = NEW(out, flow_problem, 1);
  *p = (flow_problem){piece_new(out, mesh, kind == EXACT_SOLVES && !by_multigrid),
                      .outlets = conditions->outlets, .names = conditions->names};
  p->field = log_field_on_piece(out, at_nodes, p->piece);
  p->loads = fetch_rows(out, matrix_view(conditions->loads, mesh->points.rows, 1),
                        mesh->point_count, p->piece->points, p->piece->owned)
                 .data;
  dirichlet_points given = dirichlet_points_of(out, p->piece, conditions, p->loads);
  start_lifts(out, p, conditions, given.values);
  p->net = mean_network(out, p);
  piece_drop_cells(p->piece);
  for (int64_t j = 0; j < p->piece->owned; j++)
    p->total_load += p->loads[j];
  piece_sum(p->piece, &p->total_load, 1);
  p->solver = solver_new(out, p->net, given.is_free, by_multigrid);
  solve_lifts(p, matrix_cols(p->lifts, 0, p->outlets - 1), NULL);
  solve_lifts(p, matrix_cols(p->lifts, p->outlets - 1, 1), p->loads);
  return p;
}

/* exponentiate alone would hold an overflow back, and so hide it. */
VECTORISED static void exponentiate_or_spoil(double *values, int64_t count) {
  for (int64_t i = 0; i < count; i++)
    values[i] = fabs(values[i]) < LARGEST_EXPONENT ? values[i] : NAN;
  exponentiate(values, count, 0);
}

void problem_start(const flow_problem *p, matrix y) {
  pool *scratch = pool_new(p->solver->memory);
  matrix frame = matrix_zeros(scratch, LANES, p->field.rows.cols);
  matrix_copy(matrix_rows(frame, 0, y.rows), log_field_frame(scratch, &p->field, y));
  matrix kappa = lanes_matrix(p->solver->kappa, p->net->sites);
  gemm(NT, 1, p->field.rows, frame, 0, kappa);
  exponentiate_or_spoil(kappa.data, kappa.rows * LANES);
  solver_start(p->solver, (int)y.rows, p->loads);
  pool_free(scratch);
}

void problem_balance(const flow_problem *p, matrix outflows) {
  for (int64_t i = 0; i < outflows.rows; i++) {
    AT(outflows, i, p->outlets - 1) = p->total_load;
    for (int64_t k = 0; k < p->outlets - 1; k++)
      AT(outflows, i, p->outlets - 1) -= AT(outflows, i, k);
  }
}

void problem_correct(const flow_problem *p, double accuracy, int64_t first, matrix outflows) {
  pool *scratch = pool_new(p->solver->memory);
  int failed = solver_correct(p->solver, accuracy);
  if (failed >= 0)
    refuse_coefficient(pool_context(scratch), first + failed);
  int64_t owned = p->piece->owned;
  matrix sums = multiply(scratch, TN, lanes_matrix(p->solver->residual, owned),
                         matrix_cols(matrix_rows(p->lifts, 0, owned), 0, p->outlets - 1));
  piece_sum(p->piece, sums.data, sums.rows * sums.cols);
  matrix_copy(matrix_cols(outflows, 0, sums.cols), matrix_rows(sums, 0, outflows.rows));
  problem_balance(p, outflows);
  pool_free(scratch);
}

void problem_guess_lift(const flow_problem *p) {
  for (int64_t j = 0; j < p->net->points; j++)
    p->solver->correction[j] = (lanes){0} + AT(p->lifts, j, p->outlets - 1);
}

matrix problem_solve(const flow_problem *p, matrix y, int64_t first, matrix outflows) {
  problem_guess_lift(p);
  problem_start(p, y);
  problem_correct(p, 0, first, outflows);
  return matrix_cols(lanes_matrix(p->solver->correction, p->piece->owned), 0, y.rows);
}

void problem_add_lift(const flow_problem *p, matrix heads) {
  for (int64_t j = 0; j < heads.rows; j++)
    for (int64_t i = 0; i < heads.cols; i++)
      AT(heads, j, i) = p->datum + (AT(p->lifts, j, p->outlets - 1) + AT(heads, j, i));
}
