/* Process t mod P keeps the entry for tag t. */
#include "mesh/node_tags.h"

#include "base/call.h"
#include "base/route.h"

#include <inttypes.h>
#include <stdlib.h>

typedef struct tag_entry {
  int64_t tag, index;
} entry;

static route route_to_keepers(pool *out, const int64_t *tags, int64_t count) {
  int *keepers = NEW(out, int, count);
  for (int64_t i = 0; i < count; i++)
    keepers[i] = (int)(imax(tags[i], 0) % pool_context(out)->size);
  return route_new(out, keepers, count);
}

tag_directory directory_of_tags(pool *out, const exptt_mesh *mesh, const char *name) {
  int64_t first = my_part(pool_context(out), mesh->point_count).first;
  entry *mine = NEW(out, entry, mesh->points.rows);
  for (int64_t j = 0; j < mesh->points.rows; j++)
    mine[j] = (entry){mesh->point_tags[j], first + j};
  route way = route_to_keepers(out, mesh->point_tags, mesh->points.rows);
  entry *kept = route_send(out, &way, mine, sizeof *mine);
  qsort(kept, (size_t)way.arriving.total, sizeof *kept, compare_integers);
  for (int64_t i = 1; i < way.arriving.total; i++)
    if (kept[i].tag == kept[i - 1].tag)
      refuse(pool_context(out), "%s: $Nodes lists node %" PRId64 " twice", name, kept[i].tag);
  return (tag_directory){way.arriving.total, kept};
}

const int64_t *directory_look_up(pool *out, tag_directory known, const int64_t *tags,
                                 int64_t count) {
  route way = route_to_keepers(out, tags, count);
  int64_t *asked = route_send(out, &way, tags, sizeof *asked);
  for (int64_t i = 0; i < way.arriving.total; i++) {
    const entry *found =
        bsearch(&asked[i], known.entries, (size_t)known.count, sizeof *found, compare_integers);
    asked[i] = found ? found->index : -1;
  }
  return route_reply(out, &way, asked, sizeof *asked);
}

void resolve_node_tags(pool *parent, exptt_mesh *mesh, const char *name) {
  pool *scratch = pool_new(parent);
  int64_t count = mesh->my_cells.count * mesh->width;
  tag_directory known = directory_of_tags(scratch, mesh, name);
  const int64_t *indices = directory_look_up(scratch, known, mesh->cells, count);
  for (int64_t i = 0; i < count; i++) {
    if (indices[i] < 0 && mesh->cells[i] >= 0)
      refuse(pool_context(parent), "%s: element %" PRId64 " names the missing node %" PRId64, name,
             mesh->cell_tags[i / mesh->width], mesh->cells[i]);
    mesh->cells[i] = indices[i];
  }
  const int64_t *corners = groups_corner_list(scratch, &mesh->groups);
  count = mesh->groups.my_faces.count * FACE_CORNERS;
  indices = directory_look_up(scratch, known, corners, count);
  for (int64_t i = 0; i < count; i++)
    if (indices[i] < 0)
      refuse(pool_context(parent),
             "%s: an element of physical group %" PRId64 " names the missing node %" PRId64, name,
             mesh->groups.items[mesh->groups.faces[i / FACE_CORNERS].group].number, corners[i]);
  groups_set_corners(&mesh->groups, indices);
  pool_free(scratch);
}
