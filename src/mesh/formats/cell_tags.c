#include "mesh/formats/cell_tags.h"

#include "base/call.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_CORNERS = 8 };

/* ARRAY_LIMIT keeps the indices within 32 bits. */
typedef struct {
  int32_t corners[MOST_CORNERS]; /* from 1, falling, and padded with 0 */
  int64_t number;                /* among the mesh's cells */
} keyed_cell;

static keyed_cell keyed(const element_list *list, int64_t e, int64_t number) {
  keyed_cell cell = {.number = number};
  for (int i = 0; i < cell_kinds[list->kinds[e]].corners; i++) {
    int32_t corner = (int32_t)list->entries[list->starts[e] + i] + 1;
    int k = i;
    for (; k > 0 && cell.corners[k - 1] < corner; k--)
      cell.corners[k] = cell.corners[k - 1];
    cell.corners[k] = corner;
  }
  return cell;
}

static int compare_corners(const void *a, const void *b) {
  return memcmp(a, b, sizeof((keyed_cell){0}).corners);
}

typedef struct {
  int64_t cell, group;
} membership;

static int compare_cells(const void *first, const void *second) {
  const membership *a = first, *b = second;
  return a->cell != b->cell ? (a->cell > b->cell) - (a->cell < b->cell)
                            : (a->group > b->group) - (a->group < b->group);
}

void add_cell_tags(pool *parent, const char *name, const element_list *list, int dimension,
                   exptt_mesh *mesh) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  keyed_cell *cells = NEW(scratch, keyed_cell, mesh->cell_count);
  for (int64_t e = 0, c = 0; e < list->count; e++)
    if (element_dimension(list, e) == dimension) {
      cells[c] = keyed(list, e, c);
      c++;
    }
  qsort(cells, (size_t)mesh->cell_count, sizeof *cells, compare_corners);
  for (const element_list *tags = list->tags; tags; tags = tags->tags) {
    membership *members = NEW(scratch, membership, tags->count);
    int64_t count = 0;
    for (int64_t e = 0; e < tags->count; e++) {
      if (element_dimension(tags, e) < dimension || element_group(tags, e) < 0)
        continue;
      keyed_cell tag = keyed(tags, e, 0);
      const keyed_cell *cell =
          bsearch(&tag, cells, (size_t)mesh->cell_count, sizeof *cells, compare_corners);
      if (!cell)
        refuse(context, "%s: tagged cell %" PRId64 " is no cell of the mesh", name, e);
      members[count++] =
          (membership){cell->number, groups_include(mesh->memory, &mesh->groups, dimension,
                                                    element_group(tags, e))};
      require_few_groups(context, name, &mesh->groups);
    }
    qsort(members, (size_t)count, sizeof *members, compare_cells);
    for (int64_t i = 0; i < count; i++)
      groups_add_cell(mesh->memory, &mesh->groups, members[i].group, members[i].cell);
  }
  pool_free(scratch);
}
