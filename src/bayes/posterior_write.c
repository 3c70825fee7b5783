/* The file of a posterior: its samples, moments and marginals. */
#include "base/comm.h"
#include "bayes/posterior_queries.h"
#include "io/hdf_attributes.h"
#include "linalg/tall.h"
#include "settings/settings.h"

enum { MARGINAL_POINTS = 201 };

static void store_marginals(const hdf_file *file, const exptt_posterior *p) {
  int64_t modes = p->model.modes;
  range mine = my_part(pool_context(file->memory), modes);
  matrix points = matrix_unset(file->memory, mine.count, MARGINAL_POINTS);
  matrix values = matrix_unset(file->memory, mine.count, MARGINAL_POINTS);
  for (int64_t i = 0; i < mine.count; i++) {
    posterior_grid(file->memory, p, mine.first + i, MARGINAL_POINTS, matrix_row(points, i));
    posterior_marginal(file->memory, p, mine.first + i, MARGINAL_POINTS, matrix_row(points, i),
                       matrix_row(values, i));
  }
  hdf_write_matrix(file, "/marginals/y", modes, points);
  hdf_write_matrix(file, "/marginals/density", modes, values);
}

exptt_status exptt_posterior_write(const exptt_posterior *posterior, const char *path,
                                   const exptt_settings *settings, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(posterior));
  REQUIRE_ARGUMENT(call.context, path);
  if (posterior->model.replay && settings_given(settings, "solver.checkpoint"))
    call.context->patience = 0; /* the checkpoint leads back here */
  const own_moments *d = &posterior->moments;
  int64_t total = settings_integer(settings, "posterior.samples"), modes = d->mean.cols;
  matrix y = matrix_unset(call.memory, my_part(call.context, total).count, modes);
  double *weights = NEW(call.memory, double, y.rows);
  posterior_sample(call.memory, posterior, total,
                   (uint64_t)settings_integer(settings, "solver.seed"), y, weights, report);

  hdf_file *file = hdf_create_with(call.memory, path, settings);
  hdf_write_matrix(file, "/y", total, y);
  hdf_write_vector(file, "/log_weights", total, weights);
  hdf_write_vector(file, "/mean", modes, d->mean.data + my_part(call.context, modes).first);
  hdf_write_matrix(file, "/covariance", modes, my_rows(call.context, d->covariance));
  store_marginals(file, posterior);
  hdf_set_flag(file, "/", "converged",
               posterior->converged && exptt_report_number(report, "converged") != 0);
  hdf_write_attributes(file, "/report", report);
  hdf_write_notes(file, report);
  hdf_commit(file);
  return call_end(&call);
}
