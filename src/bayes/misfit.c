#include "bayes/misfit.h"

#include "base/comm.h"
#include "bayes/observations.h"
#include "linalg/factor.h"
#include "linalg/tall.h"
#include "settings/report.h"
#include "tt/affine.h"
#include "tt/algebra.h"
#include "tt/own_laws.h"
#include "tt/rows.h"

#include <cblas.h>
#include <exptt/likelihood.h>
#include <inttypes.h>
#include <math.h>

/* A table of seven digits is symmetric to about the first; a smaller pivot is round-off. */
static const double ASYMMETRY = 1e-6, LEAST_PIVOT = 1e-13;

/* Divides this process's rows by their deviations. Returns the sum of all their logarithms. */
static double whiten_independent(exptt_context *context, matrix rows, int64_t nodes,
                                 observations seen) {
  double log_determinant = 0;
  range mine = my_part(context, nodes);
  for (int64_t j = 0; j < nodes; j++) {
    double sigma = seen.noise.data[seen.noise.rows > 1 ? j : 0];
    if (seen.relative_sigma > 0)
      sigma = hypot(sigma, seen.relative_sigma * seen.data[j]);
    if (!(sigma > 0 && isfinite(sigma)))
      refuse(context,
             "%sthe noise of observation %" PRId64 " is %g; a standard deviation must be positive",
             seen.place, j + 1, sigma);
    if (j >= mine.first && j < mine.first + mine.count)
      matrix_scale(matrix_rows(rows, j - mine.first, 1), 1 / sigma);
    log_determinant += log(sigma);
  }
  return log_determinant;
}

static matrix checked_factor(pool *out, observations seen) {
  matrix c = seen.noise, factor = matrix_clone(out, c);
  if (!matrix_is_finite(c))
    refuse(pool_context(out), "%sthe noise covariance has a NaN or an infinity", seen.place);
  for (int64_t i = 0; i < c.rows; i++)
    for (int64_t j = 0; j < i; j++)
      if (fabs(AT(c, i, j) - AT(c, j, i)) > ASYMMETRY * sqrt(fabs(AT(c, i, i) * AT(c, j, j))))
        refuse(pool_context(out),
               "%sthe noise covariance is not symmetric: row %" PRId64 " has %g in column %" PRId64
               ", and its mirror image is %g",
               seen.place, i + 1, AT(c, i, j), j + 1, AT(c, j, i));
  bool definite = factor_cholesky(factor);
  for (int64_t i = 0; i < c.rows; i++)
    definite = definite && pow(AT(factor, i, i), 2) > LEAST_PIVOT * AT(c, i, i);
  if (!definite)
    refuse(pool_context(out),
           "%sthe noise covariance is not positive definite: its least eigenvalue is %.3g",
           seen.place, factor_eigen(out, c).values[0]);
  return factor;
}

/* With covariance = r^T r, replaces the rows by those of r^-T rows. Returns log det r. */
static double whiten_correlated(pool *scratch, matrix rows, observations seen) {
  matrix r = checked_factor(scratch, seen), all = comm_gather_rows(scratch, rows);
  cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, (int)all.rows,
              (int)all.cols, 1, r.data, (int)r.stride, all.data, (int)all.stride);
  matrix_copy(rows, my_rows(pool_context(scratch), all));
  double log_determinant = 0;
  for (int64_t i = 0; i < r.rows; i++)
    log_determinant += log(AT(r, i, i));
  return log_determinant;
}

static train *misfit_of(pool *out, const train *surrogate, observations seen,
                        exptt_report *report) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  int64_t nodes = surrogate->nodes;
  const train *g =
      train_with_rows(scratch, surrogate, nodes, train_unscaled_rows(scratch, surrogate));
  train *constant = train_constant(scratch, g, 0);
  for (int64_t j = 0; j < g->spatial.rows; j++)
    constant->spatial.data[j] = seen.data[my_part(context, nodes).first + j];
  train *misfit = train_sum(out, 1, g, -1, constant);
  double log_determinant = seen.noise.cols > 1
                               ? whiten_correlated(scratch, misfit->spatial, seen)
                               : whiten_independent(context, misfit->spatial, nodes, seen);
  if (!matrix_is_finite(misfit->spatial))
    refuse(context, "%sthe surrogate, divided by the noise, exceeds the range of doubles",
           seen.place);
  report_number(report, "observations", (double)nodes);
  report_number(report, "log_normaliser", -log_determinant - (double)nodes / 2 * log(2 * M_PI));
  pool_free(scratch);
  return train_set_laws(misfit, surrogate->laws);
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
  matrix rows =
      sensor_rows(out, &sensors, train_unscaled_rows(out, field), my_part(context, field->nodes));
  comm_sum_matrix(context, rows);
  return train_set_laws(train_with_rows(out, field, sensors.count, my_rows(context, rows)),
                        field->laws);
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
  train_form_cores(surrogate);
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
  train_form_cores(surrogate);
  return HAND_OVER(call, misfit_of(call.memory, surrogate, seen, report), result);
}
