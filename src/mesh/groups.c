#include "mesh/groups.h"

#include "base/call.h"
#include "base/text.h"
#include "mesh/mesh.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

/* A message lists at most this many groups. */
enum { LISTED_GROUPS = 60 };

/* The array with room for one more item. It doubles whenever `count` is a power of 2. */
static void *with_room(pool *out, void *items, int64_t count, size_t size) {
  if (count & (count - 1))
    return items;
  void *larger = pool_zeroed(out, imax(2 * count, 1), size);
  return count > 0 ? memcpy(larger, items, (size_t)count * size) : larger;
}

int64_t groups_include(pool *out, mesh_groups *groups, int64_t dimension, int64_t number) {
  for (int64_t g = groups->count - 1; g >= 0; g--)
    if (groups->items[g].dimension == dimension && groups->items[g].number == number)
      return g;
  groups->items = with_room(out, groups->items, groups->count, sizeof *groups->items);
  groups->items[groups->count] = (mesh_group){dimension, number, ""};
  return groups->count++;
}

void groups_add_cell(pool *out, mesh_groups *groups, int64_t group, int64_t cell) {
  /* A run that reaches the cell is among the last ones, as each group has one at most. */
  for (int64_t r = groups->run_count - 1; r >= imax(groups->run_count - groups->count, 0); r--) {
    cell_run *run = &groups->runs[r];
    if (run->group == group && run->first + run->count >= cell) {
      run->count = cell + 1 - run->first;
      return;
    }
  }
  groups->runs = with_room(out, groups->runs, groups->run_count, sizeof *groups->runs);
  groups->runs[groups->run_count++] = (cell_run){group, cell, 1};
}

void groups_reserve_faces(pool *out, mesh_groups *groups, int64_t count) {
  groups->face_count = count;
  groups->my_faces = my_part(pool_context(out), count);
  groups->faces = NEW(out, mesh_face, groups->my_faces.count);
}

mesh_groups groups_copy(pool *out, const mesh_groups *groups) {
  mesh_groups copy = {.run_count = groups->run_count,
                      .runs = NEW(out, cell_run, 2 * groups->run_count)};
  for (int64_t g = 0; g < groups->count; g++) {
    copy.items = with_room(out, copy.items, copy.count++, sizeof *copy.items);
    copy.items[g] = groups->items[g];
    copy.items[g].name = pool_format(out, "%s", groups->items[g].name);
  }
  for (int64_t r = 0; r < groups->run_count; r++)
    copy.runs[r] = groups->runs[r];
  groups_reserve_faces(out, &copy, groups->face_count);
  for (int64_t f = 0; f < copy.my_faces.count; f++)
    copy.faces[f] = groups->faces[f];
  return copy;
}

int64_t *groups_corner_list(pool *out, const mesh_groups *groups) {
  int64_t *list = NEW(out, int64_t, groups->my_faces.count * FACE_CORNERS);
  for (int64_t f = 0; f < groups->my_faces.count; f++)
    for (int i = 0; i < FACE_CORNERS; i++)
      list[f * FACE_CORNERS + i] =
          groups->faces[f].corners[groups->faces[f].corners[i] < 0 ? 0 : i];
  return list;
}

void groups_set_corners(mesh_groups *groups, const int64_t *list) {
  for (int64_t f = 0; f < groups->my_faces.count; f++)
    for (int i = 0, count = face_corner_count(&groups->faces[f]); i < count; i++)
      groups->faces[f].corners[i] = list[f * FACE_CORNERS + i];
}

static _Noreturn void refuse_unknown(pool *scratch, const mesh_groups *groups, const bool *fits,
                                     group_kind kind, const char *name, const char *key) {
  const char *noun = kind == OF_CELLS ? "cells" : "faces";
  text_buffer known = {.memory = scratch};
  for (int64_t g = 0, listed = 0; g < groups->count && listed <= LISTED_GROUPS; g++) {
    const mesh_group *group = &groups->items[g];
    if (!fits[g])
      continue;
    text_append(&known, "%s", listed > 0 ? ", " : "");
    if (listed++ == LISTED_GROUPS)
      text_append(&known, "...");
    else if (*group->name)
      text_append(&known, "'%.100s' (%" PRId64 ")", group->name, group->number);
    else
      text_append(&known, "%" PRId64, group->number);
  }
  if (!known.data)
    refuse(pool_context(scratch),
           "%s: the mesh has no group of %s named '%s', nor any other; in Gmsh, define physical "
           "groups",
           key, noun, name);
  refuse(pool_context(scratch), "%s: the mesh has no group of %s named '%s'; it has %s", key, noun,
         name, known.data);
}

int64_t mesh_find_group(pool *parent, const exptt_mesh *mesh, group_kind kind, const char *name,
                        const char *key) {
  pool *scratch = pool_new(parent);
  const mesh_groups *groups = &mesh->groups;
  int dimension = mesh_kind_range(mesh).highest->dimension;
  bool *fits = NEW(scratch, bool, groups->count);
  int64_t found = -1, best = 0, ties = 0;
  for (int64_t g = 0; g < groups->count; g++) {
    const mesh_group *group = &groups->items[g];
    fits[g] = (group->dimension == dimension) == (kind == OF_CELLS);
    int match = strcmp(group->name, name) == 0 ? 3
                : strcmp(pool_format(scratch, "%" PRId64, group->number), name) == 0
                    ? 2
                    : strcasecmp(group->name, name) == 0;
    /* Each dimension has its own numbers, and the highest is meant. */
    int64_t score = fits[g] && match > 0 ? 4 * (int64_t)match + group->dimension : 0;
    ties = score > best ? 0 : ties + (score == best);
    found = score > best ? g : found;
    best = imax(best, score);
  }
  if (found < 0 || ties > 0)
    refuse_unknown(scratch, groups, fits, kind, name, key);
  pool_free(scratch);
  return found;
}

bool *mesh_cells_in_group(pool *out, const exptt_mesh *mesh, int64_t group) {
  bool *inside = NEW(out, bool, mesh->my_cells.count);
  for (int64_t r = 0; r < mesh->groups.run_count; r++) {
    cell_run run = mesh->groups.runs[r];
    int64_t first = run.first - mesh->my_cells.first;
    for (int64_t c = imax(first, 0);
         run.group == group && c < imin(first + run.count, mesh->my_cells.count); c++)
      inside[c] = true;
  }
  return inside;
}
