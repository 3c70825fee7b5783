#include "mesh/formats/element_list.h"

#include "base/call.h"
#include "mesh/formats/cell_sieve.h"
#include "mesh/repeats.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Those of meshio, OpenGeoSys, Gmsh and the tutorials of FEniCS. */
static const char *const GROUP_ARRAYS[] = {"gmsh:physical", "MaterialIDs", "CellEntityIds",
                                           "name_to_read"};

const xml_element *find_group_array(const xml_element *parent) {
  const xml_element *found = NULL;
  for (int64_t i = 0; i < LENGTH(GROUP_ARRAYS) && !found; i++)
    found = xml_named_child(parent, GROUP_ARRAYS[i]);
  return found;
}

static bool is_index(double number, double end) {
  return number >= 0 && number < end && number == floor(number);
}

int64_t element_group(const element_list *list, int64_t e) {
  return list->groups && is_index(list->groups[e], INT32_MAX) ? (int64_t)list->groups[e] : -1;
}

void require_few_groups(exptt_context *context, const char *name, const mesh_groups *groups) {
  if (groups->count > GROUP_LIMIT)
    refuse(context, "%s: the cells have more than %d groups", name, GROUP_LIMIT);
}

/* Of tags, only the faces are offered. */
static void offer_list(exptt_context *context, const char *name, const element_list *list,
                       int64_t first, bool is_tags, cell_sieve *sieve) {
  for (int64_t e = 0; e < list->count; e++) {
    int64_t points[CELL_POINT_LIMIT];
    for (int i = 0; i < cell_kinds[list->kinds[e]].points; i++) {
      double entry = list->entries[list->starts[e] + i];
      if (!is_index(entry, (double)list->points.rows))
        refuse(context,
               "%s: cell %" PRId64 " names the missing node %g; nodes count from 0 to %" PRId64,
               name, e, entry, list->points.rows - 1);
      points[i] = first + (int64_t)entry;
    }
    if (!is_tags)
      sieve_offer(sieve, list->kinds[e], 0, points);
    if (element_group(list, e) >= 0 && (!is_tags || element_dimension(list, e) < sieve->dimension))
      sieve_group(sieve, list->kinds[e], points, element_group(list, e));
    if (sieve->mesh)
      require_few_groups(context, name, &sieve->mesh->groups);
  }
}

static void offer_lists(exptt_context *context, const char *name, const element_list *lists,
                        int64_t count, cell_sieve *sieve) {
  for (int64_t i = 0, first = 0; i < count; first += lists[i++].points.rows)
    for (const element_list *list = &lists[i]; list; list = list->tags)
      offer_list(context, name, list, first, list != &lists[i], sieve);
}

static hashed_item hashed_corners(const element_list *list, int64_t e, int64_t index) {
  int64_t corners[CELL_POINT_LIMIT];
  for (int i = 0; i < cell_kinds[list->kinds[e]].corners; i++)
    corners[i] = (int64_t)list->entries[list->starts[e] + i];
  return hashed_set(corners, cell_kinds[list->kinds[e]].corners, index);
}

typedef struct {
  int64_t cell, group;
} membership;

/* Tags name each cell by its points, as FEniCSx's do. The mesh's cells have this dimension. */
static void add_cell_tags(pool *parent, const char *name, const element_list *list, int dimension,
                          exptt_mesh *mesh) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  hashed_item *cells = NEW(scratch, hashed_item, mesh->cell_count);
  for (int64_t e = 0, c = 0; e < list->count; e++)
    if (element_dimension(list, e) == dimension) {
      cells[c] = hashed_corners(list, e, c);
      c++;
    }
  qsort(cells, (size_t)mesh->cell_count, sizeof *cells, compare_pairs);
  for (const element_list *tags = list->tags; tags; tags = tags->tags) {
    membership *members = NEW(scratch, membership, tags->count);
    int64_t count = 0;
    for (int64_t e = 0; e < tags->count; e++) {
      if (element_dimension(tags, e) < dimension || element_group(tags, e) < 0)
        continue;
      hashed_item tag = hashed_corners(tags, e, 0);
      const hashed_item *cell =
          bsearch(&tag, cells, (size_t)mesh->cell_count, sizeof *cells, compare_pairs);
      if (!cell)
        refuse(context, "%s: tagged cell %" PRId64 " is no cell of the mesh", name, e);
      int64_t group =
          groups_include(mesh->memory, &mesh->groups, dimension, element_group(tags, e));
      members[count++] = (membership){cell->index, group};
      require_few_groups(context, name, &mesh->groups);
    }
    qsort(members, (size_t)count, sizeof *members, compare_pairs);
    for (int64_t i = 0; i < count; i++)
      groups_add_cell(mesh->memory, &mesh->groups, members[i].group, members[i].cell);
  }
  pool_free(scratch);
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
  if (lists->tags && sieve.dimension > 0)
    add_cell_tags(out, name, lists, sieve.dimension, mesh);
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
