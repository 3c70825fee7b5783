#include "bayes/misfit.h"

#include "base/comm.h"
#include "bayes/noise.h"
#include "linalg/tall.h"
#include "settings/report.h"
#include "tt/affine.h"
#include "tt/algebra.h"
#include "tt/graded.h"
#include "tt/orthogonal.h"
#include "tt/own_laws.h"
#include "tt/rows.h"

#include <exptt/likelihood.h>
#include <inttypes.h>
#include <math.h>

/* An error of this share of the noise moves a mean by about as much of its deviation. */
static const double WELL_BELOW_NOISE = 0.1;

/* Replaces this process's rows by those of C^(-1/2) rows. */
static void whiten_rows(pool *scratch, const noise_law *noise, matrix rows, int64_t nodes) {
  exptt_context *context = pool_context(scratch);
  if (noise->factor.rows == 0) {
    for (int64_t j = 0, first = my_part(context, nodes).first; j < rows.rows; j++)
      matrix_scale(matrix_rows(rows, j, 1), 1 / noise->deviations[first + j]);
    return;
  }
  matrix all = matrix_transposed(scratch, comm_gather_rows(scratch, rows));
  noise_whiten(noise, all);
  matrix_copy(rows, my_rows(context, matrix_transposed(scratch, all)));
}

/* The caller's report may bring the error that the surrogate's file recorded: relative to its
 * deviation for a flow, and to its norm for a fit. It is taken to be spread over the nodes as those
 * are. */
static void judge_recorded_error(pool *scratch, const train *g, const noise_law *noise,
                                 exptt_report *report) {
  exptt_context *context = pool_context(scratch);
  double varying =
      comm_root_value(context, exptt_report_number(report, "surrogate_variation_error"));
  double whole = comm_root_value(context, exptt_report_number(report, "surrogate_error"));
  if (isnan(varying) && isnan(whole))
    return;
  const train *part = isnan(varying) ? g : train_centred(scratch, g);
  matrix rows = train_unscaled_rows(scratch, part);
  for (int64_t j = 0, first = my_part(context, g->nodes).first; j < rows.rows; j++)
    matrix_scale(matrix_rows(rows, j, 1), 1 / noise->deviations[first + j]);
  const double *log_norms =
      train_log_norms(scratch, train_with_rows(scratch, part, g->nodes, rows));
  double squares = 0;
  for (int64_t j = 0; j < rows.rows; j++)
    squares += exp(2 * log_norms[j]) / (double)g->nodes;
  double error = (isnan(varying) ? whole : varying) * sqrt(comm_sum_of(context, squares));
  report_number(report, "surrogate_error_over_noise", error);
  if (error > WELL_BELOW_NOISE)
    log_note(context,
             "note: the surrogate's recorded error is %.2g times the noise, which is not well "
             "below it; the posterior is the surrogate's, and may differ from the model's",
             error);
}

static train *misfit_of(pool *out, const train *surrogate, observations seen,
                        exptt_report *report) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  int64_t nodes = surrogate->nodes;
  const train *g = train_unscaled(scratch, surrogate);
  train *constant = train_constant(scratch, g, 0);
  for (int64_t j = 0; j < g->spatial.rows; j++)
    constant->spatial.data[j] = seen.data[my_part(context, nodes).first + j];
  train *misfit = train_sum(out, 1, g, -1, constant);
  noise_law noise = noise_of(scratch, seen, nodes, report);
  whiten_rows(scratch, &noise, misfit->spatial, nodes);
  if (!matrix_is_finite(misfit->spatial))
    refuse(context, "%sthe surrogate, divided by the noise, exceeds the range of doubles",
           seen.place);
  judge_recorded_error(scratch, g, &noise, report);
  pool_free(scratch);
  return train_take_variables(misfit, surrogate);
}

/* A P1 field's values at the sensors. */
static const train *at_sensors(pool *out, const train *field, const exptt_mesh *mesh,
                               const exptt_sensors *given, const exptt_settings *settings) {
  exptt_context *context = pool_context(out);
  const char *user = given ? "a sensor" : "likelihood.sensors";
  require_linear_cells(mesh, user);
  if (mesh->element != P1)
    refuse(context, "%s needs a mesh with cells and the element P1; this one has P0", user);
  mesh_require_nodes(mesh, field->nodes, "the surrogate");
  sensor_set sensors = sensors_in_mesh(out, mesh, given, settings);
  const train *g = train_unscaled(out, field);
  matrix rows = sensor_rows(out, &sensors, g->spatial, my_part(context, field->nodes));
  comm_sum_matrix(context, rows);
  return train_take_variables(train_with_rows(out, g, sensors.count, my_rows(context, rows)),
                              field);
}

train *misfit_to_data(pool *out, const train *surrogate, const exptt_mesh *mesh,
                      const exptt_sensors *given, const exptt_settings *settings,
                      exptt_report *report) {
  pool *scratch = pool_new(out);
  if (mesh && has_sensors(given, settings))
    surrogate = at_sensors(scratch, surrogate, mesh, given, settings);
  train *misfit = misfit_of(out, surrogate,
                            observations_from(scratch, given, settings, surrogate->nodes), report);
  pool_free(scratch);
  return misfit;
}

exptt_status exptt_misfit_read(const exptt_train *surrogate, const exptt_mesh *mesh,
                               const exptt_settings *settings, exptt_train **result,
                               exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(surrogate));
  REQUIRE_ARGUMENT(call.context, result);
  surrogate = train_formed(call.memory, surrogate);
  return HAND_OVER(call, misfit_to_data(call.memory, surrogate, mesh, NULL, settings, report),
                   result);
}

exptt_status exptt_misfit_create(const exptt_train *surrogate, const double *data,
                                 int64_t noise_count, const double *noise, exptt_train **result,
                                 exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(surrogate));
  REQUIRE_ARGUMENT(call.context, data);
  REQUIRE_ARGUMENT(call.context, noise);
  REQUIRE_ARGUMENT(call.context, result);
  int64_t nodes = surrogate->nodes, rows = imin(noise_count, nodes);
  if (noise_count != 1 && noise_count != nodes &&
      (noise_count / nodes != nodes || noise_count % nodes))
    refuse(call.context,
           "the noise has %" PRId64 " numbers, but %" PRId64 " observations take 1, one each, or a "
           "square matrix",
           noise_count, nodes);
  if (!matrix_is_finite(matrix_view((double *)data, 1, nodes)))
    refuse(call.context, "the data have a NaN or an infinity");
  observations seen = {data, matrix_view((double *)noise, rows, noise_count / rows), 0, ""};
  surrogate = train_formed(call.memory, surrogate);
  return HAND_OVER(call, misfit_of(call.memory, surrogate, seen, report), result);
}
