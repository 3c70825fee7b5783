#include "coarse_plan.h"

#include "exponential.h"
#include "job.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* A real run is planned first if its mesh has more nodes than this. */
static const double PLANNED_FROM = 2e6;

/* Beyond this many on a process, the mesh itself is refused as bad input (docs/limits.md). */
static const double NODE_LIMIT = 2e9;

static exptt_status plan_with_cells(job *work, int coarse, double growth) {
  char cells[32], original[32];
  snprintf(original, sizeof original, "%s", exptt_settings_get(work->settings, "mesh.cells"));
  snprintf(cells, sizeof cells, "%d", coarse);
  TRY(exptt_settings_set(work->settings, "mesh.cells", cells));
  exptt_status status = exptt_mesh_create(work->context, work->settings, &work->mesh, NULL);
  if (status == EXPTT_OK)
    status = exptt_field_create(work->mesh, work->settings, &work->input, NULL);
  if (has_result(status))
    status = exptt_exp_plan(work->input, work->settings,
                            llround(fmin(growth * (double)exptt_train_nodes(work->input), 1e18)),
                            work->report);
  exptt_train_destroy(&work->input);
  exptt_mesh_destroy(&work->mesh);
  TRY(exptt_settings_set(work->settings, "mesh.cells", original));
  return status;
}

exptt_status job_plan_on_coarse_mesh(job *work, bool *planned) {
  int dimension = job_setting_is(work, "mesh.shape", "cube")       ? 3
                  : job_setting_is(work, "mesh.shape", "interval") ? 1
                                                                   : 2;
  int coarse = (int[]){0, 2000, 44, 12}[dimension];
  double cells = strtod(exptt_settings_get(work->settings, "mesh.cells"), NULL);
  /* Along a side, nodes grow like cells + border. */
  double border = job_setting_is(work, "mesh.element", "P0")   ? 0
                  : job_setting_is(work, "mesh.element", "P2") ? 0.5
                                                               : 1;
  double growth = pow((cells + border) / (coarse + border), dimension);
  int processes = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &processes);
  double nodes = pow(cells, dimension);
  bool large =
      is_dry_run(work) ? growth > 16 : nodes > PLANNED_FROM && nodes <= NODE_LIMIT * processes;
  /* A field that needs the real mesh fails here, and is judged later. */
  if (exptt_settings_get(work->settings, "mesh.file") || !large ||
      plan_with_cells(work, coarse, growth) != EXPTT_OK)
    return EXPTT_OK;
  *planned = is_dry_run(work);
  if (*planned || exptt_report_number(work->report, "memory.fits") != 0)
    return EXPTT_OK;
  return job_fail(work, EXPTT_FAILURE,
                  "the run cannot fit: each process needs about %.0f MB, and has %.0f MB. Use more "
                  "machines, fewer cells or a larger tolerance",
                  exptt_report_number(work->report, "memory.bytes_per_process") / 1e6,
                  exptt_report_number(work->report, "memory.bytes_available") / 1e6);
}
