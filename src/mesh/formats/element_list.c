#include "mesh/formats/element_list.h"

#include "base/call.h"
#include "mesh/formats/cell_sieve.h"

#include <inttypes.h>
#include <math.h>

/* Each cell's group is looked up among all, which suits groups but not a numbering of the cells. */
enum { GROUP_LIMIT = 10000 };

/* Those of meshio, OpenGeoSys and Gmsh. */
static const char *const GROUP_ARRAYS[] = {"gmsh:physical", "MaterialIDs", "CellEntityIds"};

const xml_element *find_group_array(const xml_element *parent) {
  for (int64_t i = 0; i < LENGTH(GROUP_ARRAYS) && parent; i++)
    for (const xml_element *child = parent->child; child; child = child->next)
      if (xml_attribute_is(child, "Name", GROUP_ARRAYS[i]))
        return child;
  return NULL;
}

static bool is_index(double number, double end) {
  return number >= 0 && number < end && number == floor(number);
}

static void offer_list(exptt_context *context, const char *name, const element_list *list,
                       int64_t first, cell_sieve *sieve) {
  for (int64_t e = 0; e < list->count; e++) {
    const cell_kind *kind = list->kinds[e] == LONE_POINT ? NULL : &cell_kinds[list->kinds[e]];
    int64_t points[CELL_POINT_LIMIT];
    for (int i = 0; i < (kind ? kind->points : 1); i++) {
      double entry = list->entries[list->starts[e] + i];
      if (!is_index(entry, (double)list->points.rows))
        refuse(context,
               "%s: cell %" PRId64 " names the missing node %g; nodes count from 0 to %" PRId64,
               name, e, entry, list->points.rows - 1);
      points[i] = first + (int64_t)entry;
    }
    if (kind)
      sieve_offer(sieve, list->kinds[e], 0, points);
    if (list->groups && is_index(list->groups[e], INT32_MAX))
      sieve_group(sieve, kind ? kind->dimension : 0, kind ? kind->corners : 1, points,
                  (int64_t)list->groups[e]);
    if (sieve->mesh && sieve->mesh->groups.count > GROUP_LIMIT)
      refuse(context, "%s: the cells have more than %d groups", name, GROUP_LIMIT);
  }
}

static void offer_lists(exptt_context *context, const char *name, const element_list *lists,
                        int64_t count, cell_sieve *sieve) {
  for (int64_t i = 0, first = 0; i < count; first += lists[i++].points.rows)
    offer_list(context, name, &lists[i], first, sieve);
}

exptt_mesh *mesh_from_lists(pool *out, const char *name, const element_list *lists, int64_t count) {
  exptt_context *context = pool_context(out);
  int64_t total = 0;
  for (int64_t i = 0; i < count; i++)
    total += lists[i].points.rows;
  if (total == 0)
    refuse(context, "%s: the mesh has no points", name);
  cell_sieve sieve = {0};
  offer_lists(context, name, lists, count, &sieve);
  exptt_mesh *mesh = sieve_make_mesh(out, &sieve, total, 3, name);
  offer_lists(context, name, lists, count, &sieve);
  matrix_fill(mesh->points, 0);
  for (int64_t i = 0, row = -my_part(context, total).first; i < count; i++)
    for (int64_t j = 0; j < lists[i].points.rows; j++, row++) {
      matrix point = matrix_rows(lists[i].points, j, 1);
      if (!matrix_is_finite(point))
        refuse(context, "%s: point %" PRId64 " has a coordinate that is not finite", name, j);
      if (row >= 0 && row < mesh->points.rows)
        matrix_copy(matrix_cols(matrix_rows(mesh->points, row, 1), 0, point.cols), point);
    }
  return mesh;
}
