/* exptt_field_plan: the ranks of a field's exponential hardly depend on the mesh, so a coarse one
 * tells the memory for each node. */
#include "base/call.h"
#include "base/size_limits.h"
#include "mesh/shapes.h"
#include "settings/settings.h"

#include <exptt/field.h>
#include <exptt/function.h>
#include <math.h>

/* Cells along a side of the coarse mesh in 1, 2 and 3 dimensions: about 2000 nodes. */
static const int COARSE_CELLS[] = {2000, 44, 12};
/* A smaller run takes little memory, and is not worth a plan. */
static const double PLANNED_FROM_NODES = 2e6;
/* A dry run on a mesh with fewer times as many nodes is cheap enough on the mesh itself. */
static const double DRY_RUN_FROM_GROWTH = 16;

/* False if a step fails, as it does for a field from files. The real run then judges the input. */
static bool plan_coarsely(pool *scratch, const exptt_settings *settings, int cells, double growth,
                          exptt_report *report) {
  exptt_context *context = pool_context(scratch);
  exptt_settings *coarse = settings_copy(scratch, settings);
  settings_assign(coarse, "mesh.cells", pool_format(scratch, "%d", cells), "", "");
  exptt_settings_unset(coarse, "solver.checkpoint");
  exptt_mesh *mesh = NULL;
  exptt_train *h = NULL;
  call_agree(context);
  if (exptt_mesh_create(context, coarse, &mesh, NULL) == EXPTT_OK)
    exptt_field_create(mesh, coarse, &h, NULL);
  int64_t nodes = llround(fmin(growth * (double)exptt_train_nodes(h), 1e18));
  bool planned = h && exptt_exp_plan(h, coarse, nodes, report) == EXPTT_OK;
  exptt_train_destroy(&h);
  exptt_mesh_destroy(&mesh);
  context->status = EXPTT_OK;
  return planned;
}

exptt_status exptt_field_plan(exptt_context *context, const exptt_settings *settings,
                              exptt_report *report) {
  COLLECTIVE_CALL(call, context);
  if (settings_given(settings, "mesh.file"))
    return call_end(&call);
  report = report ? report : report_new(call.memory);
  int dimension = shape_dimension(settings_text(settings, "mesh.shape")),
      coarse = COARSE_CELLS[dimension - 1];
  double cells = settings_number(settings, "mesh.cells"), nodes = pow(cells, dimension);
  /* Along a side, nodes grow like cells + border. */
  double border = settings_is(settings, "mesh.element", "P0")   ? 0
                  : settings_is(settings, "mesh.element", "P2") ? 0.5
                                                                : 1;
  double growth = pow((cells + border) / (coarse + border), dimension);
  bool dry = settings_flag(settings, "solver.dry_run");
  /* Beyond the limit on nodes, the mesh itself is refused as bad input. */
  bool worthwhile = dry ? growth > DRY_RUN_FROM_GROWTH
                        : nodes > PLANNED_FROM_NODES && nodes / context->size <= LOCAL_NODE_LIMIT;
  if (worthwhile && plan_coarsely(call.memory, settings, coarse, growth, report) && !dry &&
      exptt_report_number(report, "memory.fits") == 0)
    fail(context, EXPTT_FAILURE,
         "the run cannot fit: each process needs about %.0f MB, and has %.0f MB. Use more "
         "machines, fewer cells or a larger tolerance",
         exptt_report_number(report, "memory.bytes_per_process") / 1e6,
         exptt_report_number(report, "memory.bytes_available") / 1e6);
  return call_end(&call);
}
