#include "mesh/formats/mixed_topology.h"

#include "base/call.h"
#include "base/comm.h"
#include "mesh/formats/cell_sieve.h"

#include <inttypes.h>

enum { WINDOW = 1 << 20 };

typedef struct {
  const hdf_file *file;
  const char *name;
  int64_t length, next;
  int64_t *window;
} list_reader;

static int64_t next_entry(list_reader *list) {
  if (list->next == list->length)
    refuse(pool_context(list->file->memory), "%s: %s is truncated: it ends inside an element",
           list->file->path, list->name);
  if (list->next % WINDOW == 0)
    hdf_read(list->file, list->name, HDF_INTEGERS,
             (range){list->next, imin(WINDOW, list->length - list->next)}, list->window);
  return list->window[list->next++ % WINDOW];
}

int cell_kind_of_xdmf_type(double type) {
  for (int kind = 0; kind < ELEMENT_KINDS; kind++)
    if (cell_kinds[kind].xdmf_type == type)
      return kind;
  return -1;
}

static void offer_elements(const hdf_file *file, const char *name, cell_sieve *sieve) {
  pool *scratch = pool_new(file->memory);
  list_reader list = {file, name, hdf_shape_of(file, name, 1, 1).extents[0], 0, NULL};
  list.window = NEW(scratch, int64_t, imin(WINDOW, list.length));
  while (list.next < list.length) {
    int64_t start = list.next, type = next_entry(&list), points[CELL_POINT_LIMIT];
    int kind = cell_kind_of_xdmf_type((double)type);
    if (kind < 0 || (type <= POLYLINE && next_entry(&list) != cell_kinds[kind].points))
      refuse(pool_context(scratch), "%s: %s[%" PRId64 "]: unsupported element: XDMF type %" PRId64,
             file->path, name, start, type);
    for (int i = 0; i < cell_kinds[kind].points; i++)
      points[i] = next_entry(&list);
    sieve_offer(sieve, kind, 0, points);
  }
  pool_free(scratch);
}

exptt_mesh *mixed_topology_read(pool *out, const hdf_file *file, const char *name,
                                hdf_shape points) {
  cell_sieve sieve = {0};
  offer_elements(file, name, &sieve);
  exptt_mesh *mesh = sieve_make_mesh(out, &sieve, points.extents[0], points.extents[1], file->path);
  offer_elements(file, name, &sieve);
  return mesh;
}

int64_t mixed_topology_write(const hdf_file *file, const char *name, const exptt_mesh *mesh) {
  pool *scratch = pool_new(file->memory);
  exptt_context *context = pool_context(scratch);
  int64_t count = 0, *list = NEW(scratch, int64_t, mesh->my_cells.count * (mesh->width + 2));
  for (int64_t c = 0; c < mesh->my_cells.count; c++) {
    /* ParaView reads no hexahedron of 27 points in a list, so it gets their first 20. */
    const cell_kind *kind =
        mesh_kind(mesh, c)->points > 20 ? &cell_kinds[HEXAHEDRON_20] : mesh_kind(mesh, c);
    list[count++] = kind->xdmf_type;
    if (kind->xdmf_type <= POLYLINE)
      list[count++] = kind->points;
    for (int i = 0; i < kind->points; i++)
      list[count++] = mesh_cell(mesh, c)[i];
  }
  int64_t length = comm_count(context, count);
  hdf_write(file, name, HDF_INTEGERS, (hdf_shape){1, {length}},
            (range){comm_count_before(context, count), count}, list);
  pool_free(scratch);
  return length;
}
