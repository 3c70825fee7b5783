#include "mesh/formats/groups_hdf.h"

#include "base/call.h"

#include <inttypes.h>
#include <string.h>

static const char LIST[] = "/mesh/group_list", NAMES[] = "/mesh/group_names",
                  CELLS[] = "/mesh/group_cells", FACES[] = "/mesh/group_faces";

enum { RUN_WIDTH = sizeof(cell_run) / sizeof(int64_t), FACE_WIDTH = 1 + FACE_CORNERS };

/* Rows that every process has. */
static void store_shared(const hdf_file *file, const char *name, hdf_type type, int64_t rows,
                         int64_t cols, const void *data) {
  if (rows > 0)
    hdf_write(file, name, type, (hdf_shape){2, {rows, cols}},
              (range){0, is_root(pool_context(file->memory)) ? rows : 0}, data);
}

void groups_store(const hdf_file *file, const exptt_mesh *mesh) {
  const mesh_groups *groups = &mesh->groups;
  pool *scratch = pool_new(file->memory);
  int64_t width = 1, *list = NEW(scratch, int64_t, 2 * groups->count);
  for (int64_t g = 0; g < groups->count; g++)
    width = imax(width, (int64_t)strlen(groups->items[g].name));
  char *names = NEW(scratch, char, groups->count *width + 1);
  for (int64_t g = 0; g < groups->count; g++) {
    list[2 * g] = groups->items[g].dimension;
    list[2 * g + 1] = groups->items[g].number;
    memcpy(names + g * width, groups->items[g].name, strlen(groups->items[g].name) + 1);
  }
  store_shared(file, LIST, HDF_INTEGERS, groups->count, 2, list);
  store_shared(file, NAMES, HDF_BYTES, groups->count, width, names);
  store_shared(file, CELLS, HDF_INTEGERS, groups->run_count, RUN_WIDTH, groups->runs);
  if (groups->face_count > 0)
    hdf_write(file, FACES, HDF_INTEGERS, (hdf_shape){2, {groups->face_count, FACE_WIDTH}},
              groups->my_faces, groups->faces);
  pool_free(scratch);
}

static int64_t stored_rows(const hdf_file *file, const char *name, int64_t cols) {
  if (!hdf_has(file, name))
    return 0;
  hdf_shape shape = hdf_shape_of(file, name, 2, 2);
  if (shape.extents[1] != cols)
    refuse(pool_context(file->memory), "%s: %s has shape %s; expected %" PRId64 " columns",
           file->path, name, hdf_shape_text(file, shape), cols);
  return shape.extents[0];
}

static void require_row(const hdf_file *file, bool is_sound, const char *name, int64_t row) {
  if (!is_sound)
    refuse(pool_context(file->memory), "%s: row %" PRId64 " of %s does not fit the mesh",
           file->path, row, name);
}

static void load_list(const hdf_file *file, exptt_mesh *mesh) {
  int64_t count = stored_rows(file, LIST, 2), *list = NEW(file->memory, int64_t, 2 * count);
  hdf_shape shape = hdf_shape_of(file, NAMES, 2, 2);
  require_row(file, shape.extents[0] == count, NAMES, count);
  char *names = NEW(file->memory, char, count *shape.extents[1]);
  hdf_read(file, LIST, HDF_INTEGERS, (range){0, count}, list);
  hdf_read(file, NAMES, HDF_BYTES, (range){0, count}, names);
  for (int64_t g = 0; g < count; g++) {
    int64_t group = groups_include(mesh->memory, &mesh->groups, list[2 * g], list[2 * g + 1]);
    require_row(file, group == g && list[2 * g] >= 0 && list[2 * g] <= 3, LIST, g);
    mesh->groups.items[g].name =
        pool_format(mesh->memory, "%.*s", (int)shape.extents[1], names + g * shape.extents[1]);
  }
}

void groups_load(const hdf_file *file, exptt_mesh *mesh) {
  if (!hdf_has(file, LIST))
    return;
  load_list(file, mesh);
  mesh_groups *groups = &mesh->groups;
  groups->run_count = stored_rows(file, CELLS, RUN_WIDTH);
  groups->runs = NEW(mesh->memory, cell_run, 2 * groups->run_count);
  if (groups->run_count > 0)
    hdf_read(file, CELLS, HDF_INTEGERS, (range){0, groups->run_count}, groups->runs);
  for (int64_t r = 0; r < groups->run_count; r++) {
    cell_run run = groups->runs[r];
    require_row(file,
                run.group >= 0 && run.group < groups->count && run.first >= 0 && run.count >= 0 &&
                    run.count <= mesh->cell_count - run.first,
                CELLS, r);
  }
  groups_reserve_faces(mesh->memory, groups, stored_rows(file, FACES, FACE_WIDTH));
  if (groups->face_count > 0)
    hdf_read(file, FACES, HDF_INTEGERS, groups->my_faces, groups->faces);
  for (int64_t f = 0; f < groups->my_faces.count; f++) {
    const mesh_face *face = &groups->faces[f];
    bool is_sound = face->group >= 0 && face->group < groups->count && face->corners[0] >= 0;
    for (int i = 0; i < FACE_CORNERS; i++)
      is_sound &= face->corners[i] < mesh->point_count;
    require_row(file, is_sound, FACES, groups->my_faces.first + f);
  }
}
