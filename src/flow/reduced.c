#include "flow/reduced.h"

#include "base/comm.h"
#include "base/round_off.h"
#include "linalg/tall.h"

#include <math.h>

/* Corrections stop at this share of their size: about three steps. */
static const double ROUGH = 0.04;
/* Of a trial's errors, the basis may leave this share of the goal. */
static const double LEFT_SHARE = 0.3;
/* The coefficient is refined once it causes this share of both the goal and the error. */
static const double TERMS_SHARE = 0.5;
/* A unit column with less than this outside the basis adds nothing. */
static const double NEW_PART = 1e-5;
enum { BLOCK_EDGES = 192 };

/* differences = D (lifts, basis) at an edge; products[(new column, term)] is the new columns' part
 * of that times the weights. */
VECTORISED static void edge_rows(const reduced_model *model, edge ends, double share,
                                 const double *restrict weights, int64_t terms, int64_t new_count,
                                 double *restrict differences, double *restrict products) {
  const matrix parts[] = {model->problem->lifts, model->basis};
  for (int part = 0; part < 2; part++) {
    const double *from = matrix_row(parts[part], ends.from), *to = matrix_row(parts[part], ends.to);
    for (int64_t i = 0; i < parts[part].cols; i++)
      differences[i] = from[i] - to[i];
    differences += parts[part].cols;
  }
  for (int64_t j = 0; j < new_count; j++)
    for (int64_t k = 0; k < terms; k++)
      products[j * terms + k] = share * differences[j - new_count] * weights[k];
}

/* [column of (lifts, basis), (new column, term of the patch)]: this piece's part of a_p. */
static matrix project_patch(pool *out, const reduced_model *model, int64_t p, int64_t new_count) {
  const network *net = model->problem->net;
  const kappa_patch *patch = &model->terms->patches[p];
  int64_t terms = patch->terms.count, columns = model->problem->outlets + model->basis.cols;
  matrix sums = matrix_zeros(out, columns, new_count * terms);
  matrix differences = matrix_unset(out, BLOCK_EDGES, columns);
  matrix products = matrix_unset(out, BLOCK_EDGES, sums.cols);
  double *weights = NEW(out, double, terms);
  for (int64_t first = 0; first < patch->edge_count; first += BLOCK_EDGES) {
    int64_t count = imin(BLOCK_EDGES, patch->edge_count - first);
    for (int64_t i = 0; i < count; i++) {
      int64_t e = patch->edges[first + i];
      interpolation_of_edge(model->terms, net, p, e, weights);
      edge_rows(model, net->edges[e], edge_share(net, e), weights, terms, new_count,
                matrix_row(differences, i), matrix_row(products, i));
    }
    gemm(TN, 1, matrix_rows(differences, 0, count), matrix_rows(products, 0, count), 1, sums);
  }
  return sums;
}

static matrix lengthened(pool *out, matrix a, int64_t kept, int64_t rows, int64_t cols) {
  matrix longer = matrix_zeros(out, rows, cols);
  if (kept > 0)
    matrix_copy(matrix_rows(longer, 0, kept), matrix_rows(a, 0, kept));
  return longer;
}

/* Makes the small matrices in `out`. They are known for the first `known` columns of (lift, basis).
 */
static void project(pool *out, reduced_model *model, int64_t known) {
  const flow_problem *problem = model->problem;
  int64_t order = model->basis.cols + 1, terms = model->terms->pivots.rows;
  int64_t duals = problem->outlets - 1, old = packed_index(known, 0);
  matrix entries = lengthened(out, model->system.entries, old, packed_index(order, 0), terms);
  matrix outflows = lengthened(out, model->outflow_entries, known * duals, order * duals, terms);
  for (int64_t p = 0; p < model->terms->patch_count; p++) {
    pool *scratch = pool_new(out);
    range own = model->terms->patches[p].terms;
    matrix sums = project_patch(scratch, model, p, order - known);
    for (int64_t j = known; j < order; j++) {
      matrix column = matrix_cols(sums, (j - known) * own.count, own.count);
      matrix_copy(matrix_cols(matrix_rows(outflows, j * duals, duals), own.first, own.count),
                  matrix_rows(column, 0, duals));
      matrix_copy(
          matrix_cols(matrix_rows(entries, packed_index(j, 0), j + 1), own.first, own.count),
          matrix_rows(column, duals, j + 1));
    }
    pool_free(scratch);
  }
  exptt_context *context = pool_context(out);
  comm_sum_matrix(context, matrix_rows(entries, old, entries.rows - old));
  comm_sum_matrix(context, matrix_rows(outflows, known * duals, (order - known) * duals));
  matrix loads = multiply(out, NN, matrix_view(problem->loads, 1, problem->piece->owned),
                          matrix_rows(model->basis, 0, problem->piece->owned));
  comm_sum_matrix(context, loads);
  model->system = (reduced_system){order - 1, entries, loads.data};
  model->outflow_entries = outflows;
}

reduced_model *reduced_new(pool *out, const flow_problem *problem, double tolerance,
                           uint64_t seed) {
  reduced_model *model = NEW(out, reduced_model, 1);
  *model = (reduced_model){out, pool_new(out), problem, .seed = seed};
  model->terms = interpolation_new(out, problem->net, &problem->field, tolerance, seed);
  model->basis = matrix_unset(model->grown, problem->net->points, 0);
  int64_t owned = problem->piece->owned;
  matrix loads =
      multiply(out, NN, matrix_view(problem->loads, 1, owned),
               matrix_cols(matrix_rows(problem->lifts, 0, owned), 0, problem->outlets - 1));
  comm_sum_matrix(pool_context(out), loads);
  model->outflow_loads = loads.data;
  project(model->grown, model, 0);
  return model;
}

matrix reduced_coordinates(pool *out, const reduced_model *model, matrix y) {
  pool *scratch = pool_new(out);
  matrix coordinates = reduced_system_solve(
      out, &model->system, interpolation_terms_at(scratch, model->terms, &model->problem->field, y),
      (matrix){0}, NULL);
  pool_free(scratch);
  return coordinates;
}

matrix reduced_outflows(pool *out, const reduced_model *model, matrix y, matrix coordinates) {
  pool *scratch = pool_new(out);
  int64_t duals = model->problem->outlets - 1;
  matrix outflows = matrix_unset(out, y.rows, duals + 1);
  matrix rows = multiply(scratch, NT,
                         interpolation_terms_at(scratch, model->terms, &model->problem->field, y),
                         model->outflow_entries);
  for (int64_t i = 0; i < y.rows; i++)
    for (int64_t k = 0; k < duals; k++) {
      AT(outflows, i, k) = model->outflow_loads[k] - AT(rows, i, k);
      for (int64_t j = 0; j < coordinates.cols; j++)
        AT(outflows, i, k) -= AT(rows, i, (j + 1) * duals + k) * AT(coordinates, i, j);
    }
  problem_balance(model->problem, outflows);
  pool_free(scratch);
  return outflows;
}

matrix reduced_sensor_rows(pool *out, const reduced_model *model, const sensor_set *sensors) {
  pool *scratch = pool_new(out);
  const mesh_piece *piece = model->problem->piece;
  matrix lift = matrix_zeros(scratch, piece->owned, 1);
  problem_add_lift(model->problem, lift);
  matrix rows = matrix_beside(scratch, lift, matrix_rows(model->basis, 0, piece->owned));
  rows = sensor_rows(out, sensors, piece_rows_to_source(scratch, piece, rows),
                     my_part(pool_context(out), piece->source->point_count));
  comm_sum_matrix(pool_context(out), rows);
  pool_free(scratch);
  return rows;
}

/* Fills in the errors at up to LANES points, and the residuals of the model in its basis. */
static void try_lanes(pool *scratch, const reduced_model *model, const reduced_trial *trial,
                      int64_t first, matrix residuals) {
  const flow_problem *p = model->problem;
  int64_t owned = p->piece->owned, count = imin(LANES, trial->points.y.rows - first);
  matrix coordinates = matrix_zeros(scratch, LANES, model->basis.cols);
  matrix_copy(matrix_rows(coordinates, 0, count), matrix_rows(trial->coordinates, first, count));
  problem_guess_lift(p);
  gemm(NT, 1, model->basis, coordinates, 1, lanes_matrix(p->solver->correction, p->net->points));
  problem_start(p, matrix_rows(trial->points.y, first, count));
  gemm(TN, 1, matrix_cols(lanes_matrix(p->solver->residual, owned), 0, count),
       matrix_rows(model->basis, 0, owned), 0, matrix_rows(residuals, first, count));
  problem_correct(p, ROUGH, first, matrix_rows(trial->outflow_errors, first, count));
  for (int64_t j = 0; j < owned; j++)
    for (int64_t l = 0; l < count; l++)
      AT(trial->errors, j, first + l) =
          p->solver->correction[j][l] * trial->points.roots[first + l];
}

reduced_trial reduced_try(pool *out, const reduced_model *model, weighted_points points) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  const flow_problem *p = model->problem;
  int64_t count = points.y.rows, owned = p->piece->owned;
  /* Ghosts must get the guesses of their owners, so all take one process's coordinates. */
  reduced_trial trial = {points, comm_share(out, reduced_coordinates(scratch, model, points.y), 0),
                         matrix_unset(out, owned, count),
                         .outflow_errors = matrix_unset(out, count, p->outlets)};
  matrix residuals = matrix_unset(scratch, count, model->basis.cols);
  for (int64_t first = 0; first < count; first += LANES)
    try_lanes(scratch, model, &trial, first, residuals);
  matrix_add(trial.outflow_errors, -1,
             reduced_outflows(scratch, model, points.y, trial.coordinates));
  trial.gram = matrix_gram(out, trial.errors);
  trial.overlaps = multiply(out, TN, trial.errors, matrix_rows(model->basis, 0, owned));
  comm_sum_matrix(context, trial.gram);
  comm_sum_matrix(context, trial.overlaps);
  comm_sum_matrix(context, residuals);
  for (int64_t i = 0; i < count; i++)
    trial.error += AT(trial.gram, i, i);
  trial.error = sqrt(trial.error);
  /* With the exact coefficient, the residual would be orthogonal to the basis. */
  matrix shifts = reduced_system_solve(
      scratch, &model->system, interpolation_terms_at(scratch, model->terms, &p->field, points.y),
      residuals, NULL);
  matrix_scale_rows(shifts, points.roots);
  trial.terms_error = comm_root_value(context, matrix_norm(shifts));
  pool_free(scratch);
  return trial;
}

/* The combinations of columns that are orthonormal, if `gram` is their Gram matrix, and leave at
 * most `allowance` of them; no singular value below `least` counts. */
static matrix orthonormal_map(pool *out, matrix gram, double allowance, double least) {
  eigen_pairs pairs = factor_eigen(out, gram);
  int64_t first = 0;
  for (double dropped = 0; first < gram.rows; first++) {
    dropped += fmax(pairs.values[first], 0);
    if (dropped > allowance * allowance && pairs.values[first] > least * least)
      break;
  }
  matrix map = matrix_rows(pairs.vectors, first, gram.rows - first);
  for (int64_t i = 0; i < map.rows; i++)
    matrix_scale(matrix_rows(map, i, 1), 1 / sqrt(pairs.values[first + i]));
  return comm_share(out, map, 0);
}

int64_t reduced_extend(reduced_model *model, matrix columns) {
  exptt_context *context = pool_context(model->memory);
  pool *scratch = pool_new(model->memory), *grown = pool_new(model->memory);
  const mesh_piece *piece = model->problem->piece;
  matrix old = matrix_rows(model->basis, 0, piece->owned), fresh = columns;
  matrix room = matrix_unset(scratch, model->basis.rows, columns.cols);
  for (int pass = 0; pass < 2 && fresh.cols > 0; pass++) {
    matrix overlaps = multiply(scratch, TN, old, fresh);
    comm_sum_matrix(context, overlaps);
    gemm(NN, -1, old, overlaps, 1, fresh);
    matrix gram = matrix_gram(scratch, fresh);
    comm_sum_matrix(context, gram);
    matrix map = orthonormal_map(scratch, gram, 0, NEW_PART);
    matrix next =
        pass == 0 ? matrix_view(room.data, old.rows, map.rows) : matrix_cols(columns, 0, map.rows);
    gemm(NT, 1, fresh, map, 0, next);
    fresh = next;
  }
  room = matrix_view(room.data, room.rows, fresh.cols);
  matrix_copy(matrix_rows(room, 0, old.rows), fresh);
  piece_update_ghosts(piece, room);
  model->basis = matrix_beside(grown, model->basis, room);
  pool_free(scratch);
  project(grown, model, old.cols + 1);
  pool_free(model->grown);
  model->grown = grown;
  return fresh.cols;
}

bool reduced_refine_terms(reduced_model *model, double factor) {
  double tolerance = model->terms->tolerance;
  if (tolerance <= SMALLEST_TOLERANCE)
    return false;
  pool_free(model->terms->memory);
  model->terms = interpolation_new(model->memory, model->problem->net, &model->problem->field,
                                   fmax(factor * tolerance, SMALLEST_TOLERANCE), ++model->seed);
  project(model->grown, model, 0);
  return true;
}

/* The leading directions are found before the basis is taken out of them: what remains of a large
 * error matters, even if it is small, since the projection is best in energy and not in this norm.
 */
bool reduced_improve(reduced_model *model, const reduced_trial *trial, double goal) {
  pool *scratch = pool_new(model->memory);
  bool changed =
      trial->terms_error > TERMS_SHARE * fmax(goal, trial->error) &&
      reduced_refine_terms(model, fmax(LEFT_SHARE * LEFT_SHARE * goal / trial->terms_error, 0.01));
  matrix map =
      orthonormal_map(scratch, trial->gram, fmax(LEFT_SHARE * goal, ROUGH * trial->error), 0);
  if (map.rows > 0)
    changed |= reduced_extend(model, multiply(scratch, NT, trial->errors, map)) > 0;
  pool_free(scratch);
  return changed;
}
