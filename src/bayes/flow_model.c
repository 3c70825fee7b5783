#include "bayes/flow_model.h"

#include "base/comm.h"
#include "linalg/tall.h"
#include "mesh/sensor_input.h"
#include "tt/own_laws.h"

#include <inttypes.h>
#include <math.h>

/* The surrogate may miss the tempered misfit by this much, which costs the weights about its square
 * of their effective share. Each trial has so many points that it has not learnt from. */
static const double SURROGATE_GOAL = 0.25;
enum { TRIAL_POINTS = 2 * LANES };
/* About the mean of power |misfit|^2 after the first step of tempering. */
static const double FIRST_FALL = 4;
/* The relative error with which its coefficient starts. */
static const double FIRST_TERMS = 0.03;
/* The reduced system must be faster than a solve by REDUCED_GAIN to pay for its making. */
static const double REDUCED_GAIN = 2, LEAST_REDUCED_SECONDS = 3e-5;

static double reduced_seconds(const reduced_system *s) {
  return LEAST_REDUCED_SECONDS + FLOP_SECONDS * ((double)s->entries.rows * (double)s->entries.cols +
                                                 pow((double)s->size, 3) / 2);
}

static void subtract_data(const flow_model *model, matrix values) {
  for (int64_t i = 0; i < values.rows; i++)
    for (int64_t j = 0; j < values.cols; j++)
      AT(values, i, j) -= model->data[j];
}

matrix flow_model_differences(pool *out, const flow_model *model, matrix heads) {
  problem_add_lift(model->problem, heads);
  matrix values =
      matrix_transposed(out, sensor_rows(out, &model->own_sensors, heads, (range){0, heads.rows}));
  piece_sum(model->problem->piece, values.data, values.rows * values.cols);
  subtract_data(model, values);
  return values;
}

/* Up to LANES points. One that doubles cannot solve for gets NaN, and the others are solved again.
 */
static void solve_lanes(pool *parent, const flow_model *model, matrix y, matrix differences) {
  pool *scratch = pool_new(parent);
  const flow_problem *p = model->problem;
  problem_guess_lift(p);
  problem_start(p, y);
  if (solver_correct(p->solver, 0) < 0) {
    matrix heads = matrix_cols(lanes_matrix(p->solver->correction, p->piece->owned), 0, y.rows);
    matrix_copy(differences, flow_model_differences(scratch, model, heads));
  } else if (y.rows == 1) {
    matrix_fill(differences, NAN);
  } else {
    for (int64_t i = 0; i < y.rows; i++)
      solve_lanes(scratch, model, matrix_rows(y, i, 1), matrix_rows(differences, i, 1));
  }
  pool_free(scratch);
}

/* With whole pieces each process solves for its own points; otherwise all solve for each. */
static matrix exact_differences(pool *out, flow_model *model, matrix y) {
  bool is_whole = model->problem->piece->is_whole;
  matrix all = is_whole ? y : comm_gather_rows(out, y);
  matrix differences = matrix_unset(out, all.rows, model->sensors.count);
  for (int64_t first = 0; first < all.rows; first += LANES)
    solve_lanes(out, model, matrix_block(all, first, LANES),
                matrix_block(differences, first, LANES));
  model->solves += (double)y.rows;
  return matrix_rows(differences, is_whole ? 0 : comm_count_before(pool_context(out), y.rows),
                     y.rows);
}

static matrix reduced_differences(pool *out, const flow_model *model, matrix y) {
  matrix coordinates = matrix_beside(out, matrix_filled(out, y.rows, 1, 1),
                                     reduced_coordinates(out, model->reduced, y));
  matrix values = multiply(out, NT, coordinates, model->reduced_rows);
  subtract_data(model, values);
  return values;
}

static matrix misfits(pool *out, void *data, matrix y, fidelity kind) {
  flow_model *model = data;
  double start = seconds_now();
  matrix misfit = kind == SURROGATE && model->reduced ? reduced_differences(out, model, y)
                                                      : exact_differences(out, model, y);
  noise_whiten(&model->noise, misfit);
  model->seconds_solving += seconds_now() - start;
  return misfit;
}

/* The root mean square of what the surrogate's error adds to power l: at least the tempered error
 * itself, and more where the data do not fit. The power counts as no less than that of a first
 * step. */
static double tempered_error(pool *scratch, flow_model *model, matrix y, double power) {
  exptt_context *context = pool_context(scratch);
  matrix exact = misfits(scratch, model, my_rows(context, y), EXACT);
  matrix errors = misfits(scratch, model, my_rows(context, y), SURROGATE);
  matrix_add(errors, -1, exact);
  double sums[4] = {0};
  for (int64_t i = 0; i < exact.rows; i++) {
    matrix error = matrix_rows(errors, i, 1);
    if (!matrix_is_finite(error))
      continue;
    sums[0]++;
    sums[1] += matrix_dot(error, error);
    sums[2] += pow(matrix_dot(error, matrix_rows(exact, i, 1)), 2);
    sums[3] += vector_dot(matrix_row(exact, i), matrix_row(exact, i), exact.cols);
  }
  comm_sum(context, sums, LENGTH(sums));
  power = fmax(power, fmin(FIRST_FALL * sums[0] / sums[3], 1));
  model->surrogate_error = sqrt(sums[1] / fmax(sums[0], 1) / (double)exact.cols);
  return sums[0] < (double)y.rows ? NAN
                                  : sqrt(fmax(power * sums[1], power * power * sums[2]) / sums[0]);
}

static void learn(pool *scratch, flow_model *model, matrix y, double excess) {
  double *roots = matrix_filled(scratch, 1, y.rows, 1 / sqrt((double)y.rows)).data;
  reduced_trial trial = reduced_try(scratch, model->reduced, (weighted_points){y, roots});
  reduced_improve(model->reduced, &trial, trial.error / excess);
  model->reduced_rows = reduced_sensor_rows(model->reduced->grown, model->reduced, &model->sensors);
}

static bool improve(void *data, matrix y, double power) {
  flow_model *model = data;
  double start = seconds_now();
  bool changed = false;
  for (int64_t first = 0; model->reduced && first < y.rows; first += TRIAL_POINTS) {
    pool *scratch = pool_new(model->memory);
    matrix some = matrix_clone(scratch, matrix_block(y, first, TRIAL_POINTS));
    double error = tempered_error(scratch, model, some, power);
    if (error > SURROGATE_GOAL)
      learn(scratch, model, some, error / SURROGATE_GOAL);
    pool_free(scratch);
    if (error <= SURROGATE_GOAL)
      break;
    changed = true;
    log_line(pool_context(model->memory),
             "surrogate  error %.2e  basis %3" PRId64 "  terms %4" PRId64, error,
             model->reduced->system.size, model->reduced->system.entries.cols);
    if (reduced_seconds(&model->reduced->system) > model->allowed_seconds) {
      log_line(pool_context(model->memory),
               "surrogate  no faster than the solver, which takes over");
      pool_free(model->reduced->memory);
      model->reduced = NULL;
      model->surrogate_error = 0;
    }
  }
  model->seconds_improving += seconds_now() - start;
  return changed;
}

static sensor_set every_point(pool *out, int64_t count) {
  sensor_set all = {count, NEW(out, sensor, count)};
  for (int64_t j = 0; j < count; j++)
    all.items[j] = (sensor){.points = {j}, .weights = {1}};
  return all;
}

/* The points of other processes get the index -1. */
static sensor_set in_piece(pool *out, sensor_set sensors, const mesh_piece *piece) {
  pool *scratch = pool_new(out);
  int64_t *places = NEW(scratch, int64_t, piece->source->point_count);
  for (int64_t j = 0; j < piece->owned; j++)
    places[piece->is_whole ? j : piece->points[j]] = j + 1;
  sensors.items = pool_copy(out, sensors.items, sensors.count, sizeof(sensor));
  for (int64_t j = 0; j < sensors.count; j++)
    for (int64_t *point = sensors.items[j].points; point < sensors.items[j].points + CORNER_LIMIT;
         point++)
      *point = *point < 0 ? -1 : places[*point] - 1;
  pool_free(scratch);
  return sensors;
}

static void start_surrogate(flow_model *model, const exptt_mesh *mesh,
                            const exptt_settings *settings) {
  model->allowed_seconds =
      settings_is(settings, "posterior.surrogate", "auto")
          ? exact_solve_seconds(mesh, model->problem->solver->by_multigrid) / REDUCED_GAIN
      : settings_is(settings, "posterior.surrogate", "none") ? 0
                                                             : INFINITY;
  if (model->allowed_seconds < 2 * LEAST_REDUCED_SECONDS)
    return;
  pool *memory = pool_new(model->memory);
  const flow_problem *rough =
      problem_new(memory, mesh, model->at_nodes, &model->conditions, settings, ROUGH_CORRECTIONS);
  model->reduced =
      reduced_new(memory, rough, FIRST_TERMS, (uint64_t)settings_integer(settings, "solver.seed"));
  model->reduced_rows = reduced_sensor_rows(model->reduced->grown, model->reduced, &model->sensors);
  model->likelihood.improve = improve;
}

flow_model *flow_model_new(pool *out, const exptt_mesh *mesh, const train *h,
                           const exptt_sensors *given, const exptt_settings *settings,
                           exptt_report *report) {
  out = pool_new(out);
  flow_model *model = NEW(out, flow_model, 1);
  model->memory = out;
  require_linear_cells(mesh, "the Darcy solve");
  /* Later solves ask their mesh for its sizes and its context, but not for its arrays. */
  exptt_mesh *outline = pool_copy(out, mesh, 1, sizeof *mesh);
  outline->memory = out;
  mesh = outline;
  model->sensors = has_sensors(given, settings) ? sensors_in_mesh(out, mesh, given, settings)
                                                : every_point(out, mesh->point_count);
  observations seen = observations_from(out, given, settings, model->sensors.count);
  model->data = pool_copy(out, seen.data, model->sensors.count, sizeof(double));
  model->noise = noise_of(out, seen, model->sensors.count, report);
  model->at_nodes = log_field_at_nodes(out, mesh, h);
  model->conditions = conditions_from(out, mesh, settings);
  model->problem =
      problem_new(out, mesh, model->at_nodes, &model->conditions, settings, EXACT_SOLVES);
  model->own_sensors = in_piece(out, model->sensors, model->problem->piece);
  variable_law *laws = NEW(out, variable_law, h->modes);
  for (int64_t m = 0; m < h->modes; m++)
    laws[m] = train_law(h, m);
  model->likelihood =
      (likelihood_model){h->modes, model->at_nodes.bases, laws, true, misfits, .data = model};
  start_surrogate(model, mesh, settings);
  return model;
}
