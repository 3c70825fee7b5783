#include "forward.h"

#include "job.h"

#include <string.h>

const option data_options[] = {
    {"--data", "DATA.csv", "likelihood.data", .help = "the observed values"},
    {"--sigma", "S", "likelihood.sigma", .help = "the noise's standard deviation"},
    {"--relative-sigma", "S", "likelihood.relative_sigma",
     .help = "the same, relative to each value"},
    {"--noise", "NOISE.csv", "likelihood.noise",
     .help = "a deviation for each value, or their covariance"},
    {"--sensors", "SENSORS.csv", "likelihood.sensors",
     .help = "where on its mesh the surrogate is observed"},
    {0}};

exptt_status job_require_plain_run(job *work) {
  if (exptt_settings_get(work->settings, "solver.checkpoint") ||
      strcmp(exptt_settings_get(work->settings, "solver.dry_run"), "no") != 0)
    return job_fail(work, EXPTT_BAD_INPUT,
                    "%s: problem.kind = %s takes neither solver.checkpoint nor solver.dry_run",
                    work->operands[0], exptt_settings_get(work->settings, "problem.kind"));
  return EXPTT_OK;
}

exptt_status job_make_field(job *work) {
  TRY(exptt_mesh_create(work->context, work->settings, &work->mesh, work->report));
  exptt_status status = exptt_field_create(work->mesh, work->settings, &work->input, work->report);
  return job_explain(work, status == EXPTT_NOT_CONVERGED ? EXPTT_BAD_INPUT : status, "");
}

exptt_status job_form_misfit(job *work) {
  exptt_train *misfit = NULL;
  TRY(exptt_misfit_read(work->input, work->mesh, work->settings, &misfit, work->report));
  exptt_train_destroy(&work->input);
  exptt_mesh_destroy(&work->mesh);
  work->input = misfit;
  return EXPTT_OK;
}

/* Without a mesh in its file, a surrogate has a node for each sensor, or lies on the config's mesh.
 */
exptt_status job_read_misfit(job *work, const char *path) {
  const char *sensors = exptt_settings_get(work->settings, "likelihood.sensors");
  TRY(job_read_input(work, path));
  if (work->mesh || !sensors)
    return job_form_misfit(work);
  int64_t count = 0;
  TRY(exptt_table_read(work->context, sensors, 0, &work->table));
  exptt_table_values(work->table, &count, NULL);
  if (count != exptt_train_nodes(work->input)) {
    if (!work->command->reads_config)
      return job_fail(work, EXPTT_BAD_INPUT,
                      "%s: the surrogate has no mesh to place the sensors in; describe it in a "
                      "config with problem.kind = inversion",
                      path);
    TRY(exptt_mesh_create(work->context, work->settings, &work->mesh, work->report));
  }
  return job_form_misfit(work);
}
