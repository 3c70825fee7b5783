/* Process t mod P keeps the entry for tag t. */
#include "mesh/formats/node_tags.h"

#include "base/call.h"
#include "base/route.h"

#include <inttypes.h>
#include <stdlib.h>

typedef struct {
  int64_t tag, index;
} entry;

static int compare_tags(const void *a, const void *b) {
  int64_t first = ((const entry *)a)->tag, second = ((const entry *)b)->tag;
  return (first > second) - (first < second);
}

static route route_to_keepers(pool *out, const int64_t *tags, int64_t count) {
  int *keepers = NEW(out, int, count);
  for (int64_t i = 0; i < count; i++)
    keepers[i] = (int)(imax(tags[i], 0) % pool_context(out)->size);
  return route_new(out, keepers, count);
}

/* This process's entries, sorted. */
static const entry *directory(pool *out, const exptt_mesh *mesh, const char *name, int64_t *count) {
  int64_t first = my_part(pool_context(out), mesh->point_count).first;
  entry *mine = NEW(out, entry, mesh->points.rows);
  for (int64_t j = 0; j < mesh->points.rows; j++)
    mine[j] = (entry){mesh->point_tags[j], first + j};
  route way = route_to_keepers(out, mesh->point_tags, mesh->points.rows);
  entry *kept = route_send(out, &way, mine, sizeof *mine);
  *count = way.arriving.total;
  qsort(kept, (size_t)*count, sizeof *kept, compare_tags);
  for (int64_t i = 1; i < *count; i++)
    if (kept[i].tag == kept[i - 1].tag)
      refuse(pool_context(out), "%s: $Nodes lists node %" PRId64 " twice", name, kept[i].tag);
  return kept;
}

/* (count): the index of each tag, or -1. */
static const int64_t *look_up(pool *out, const entry *entries, int64_t known, const int64_t *tags,
                              int64_t count) {
  route way = route_to_keepers(out, tags, count);
  int64_t *asked = route_send(out, &way, tags, sizeof *asked);
  for (int64_t i = 0; i < way.arriving.total; i++) {
    const entry *found =
        bsearch(&(entry){asked[i], 0}, entries, (size_t)known, sizeof *entries, compare_tags);
    asked[i] = found ? found->index : -1;
  }
  return route_reply(out, &way, asked, sizeof *asked);
}

void resolve_node_tags(pool *parent, exptt_mesh *mesh, const char *name) {
  pool *scratch = pool_new(parent);
  int64_t known = 0, count = mesh->my_cells.count * mesh->width;
  const entry *entries = directory(scratch, mesh, name, &known);
  const int64_t *indices = look_up(scratch, entries, known, mesh->cells, count);
  for (int64_t i = 0; i < count; i++) {
    if (indices[i] < 0 && mesh->cells[i] >= 0)
      refuse(pool_context(parent), "%s: element %" PRId64 " names the missing node %" PRId64, name,
             mesh->cell_tags[i / mesh->width], mesh->cells[i]);
    mesh->cells[i] = indices[i];
  }
  const int64_t *corners = groups_corner_list(scratch, &mesh->groups);
  count = mesh->groups.my_faces.count * FACE_CORNERS;
  indices = look_up(scratch, entries, known, corners, count);
  for (int64_t i = 0; i < count; i++)
    if (indices[i] < 0)
      refuse(pool_context(parent),
             "%s: an element of physical group %" PRId64 " names the missing node %" PRId64, name,
             mesh->groups.items[mesh->groups.faces[i / FACE_CORNERS].group].number, corners[i]);
  groups_set_corners(&mesh->groups, indices);
  pool_free(scratch);
}
