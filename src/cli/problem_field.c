/* A log-normal field on a mesh. */
#include "job.h"
#include "problem.h"
#include "summary.h"

static exptt_status run(job *work) {
  double start = wall_seconds();
  TRY(exptt_mesh_create(work->context, work->settings, &work->mesh, work->report));
  TRY(job_report_seconds(work, "seconds.mesh", start));
  start = wall_seconds();
  TRY(exptt_field_create(work->mesh, work->settings, &work->input, work->report));
  TRY(job_report_seconds(work, "seconds.field", start));
  return job_write_result(work,
                          exptt_exp(work->input, work->settings, &work->result, work->report));
}

const problem field_problem = {"field", run, summarise_result};
