/* exptt_field_plan: the ranks of a field's exponential hardly depend on the mesh, so a coarse one
 * tells the memory for each node. */
#include "base/call.h"
#include "base/size_limits.h"
#include "exp/exp.h"
#include "field/field_input.h"
#include "mesh/mesh_input.h"
#include "mesh/shapes.h"

#include <exptt/field.h>
#include <math.h>

/* Cells along a side of the coarse mesh in 1, 2 and 3 dimensions: about 2000 nodes. */
static const int COARSE_CELLS[] = {2000, 44, 12};
/* A smaller run takes little memory, and is not worth a plan. */
static const double PLANNED_FROM_NODES = 2e6;
/* A dry run on a mesh with fewer times as many nodes is cheap enough on the mesh itself. */
static const double DRY_RUN_FROM_GROWTH = 16;

typedef struct {
  const exptt_settings *settings;
  int cells;
  double growth; /* of the nodes, from the coarse mesh to the real one */
  exptt_report *report;
} coarse_plan;

/* It may refuse, as for a field from files. The real run then judges the input. */
static void plan_coarsely(pool *scratch, void *data) {
  const coarse_plan *plan = data;
  exptt_settings *coarse = settings_copy(scratch, plan->settings);
  settings_assign(coarse, "mesh.cells", pool_format(scratch, "%d", plan->cells), "", "");
  coarse->items[settings_index(coarse, "solver.checkpoint")].value = NULL;
  const train *h =
      field_from_settings(scratch, mesh_from_settings(scratch, coarse, NULL), coarse, NULL);
  take_shortfall(scratch);
  plan_exponential(scratch, h, coarse, llround(fmin(plan->growth * (double)h->nodes, 1e18)),
                   plan->report);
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
  if (worthwhile &&
      !call_attempt(call.memory, plan_coarsely, &(coarse_plan){settings, coarse, growth, report}) &&
      !dry && exptt_report_number(report, "memory.fits") == 0)
    fail(context, EXPTT_FAILURE,
         "the run cannot fit: each process needs about %.0f MB, and has %.0f MB. Use more "
         "machines, fewer cells or a larger tolerance",
         exptt_report_number(report, "memory.bytes_per_process") / 1e6,
         exptt_report_number(report, "memory.bytes_available") / 1e6);
  return call_end(&call);
}
