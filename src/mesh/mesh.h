/* The inside of a mesh. Points and cells are each spread in even blocks (my_part), so a process
 * need not hold the points of its cells. All cells have one dimension and one order.
 *
 * The nodes of P1 and P2 are the points, and the cells have the element's order. The nodes of P0
 * are the cells. A user's mesh may have points that belong to no cell. */
#ifndef MESH_MESH_H
#define MESH_MESH_H

#include "linalg/dense.h"
#include "mesh/cell.h"
#include "mesh/groups.h"
#include "settings/report.h"

#include <exptt/mesh.h>

typedef enum { P0, P1, P2 } element;

struct exptt_mesh {
  pool *memory;
  element element;
  int64_t point_count, cell_count; /* on all processes */
  matrix points;                   /* (this process's points, 1 to 3 axes), contiguous */
  range my_cells;
  int64_t width;  /* the most points that a cell has */
  int64_t *cells; /* (my_cells.count, width): indices among all points, padded with -1 */
  uint8_t *kinds; /* (my_cells.count): indices into cell_kinds */
  /* Null, or the numbers that this process's points and cells had in the user's file. */
  int64_t *point_tags, *cell_tags;
  double measure;    /* NaN where it is not known */
  const char *seams; /* null, or where its cells are not joined although nobody has said so */
  bool is_from_file;
  mesh_groups groups;
};

/* Local. A P1 mesh whose points, cells and kinds the caller fills in. */
exptt_mesh *mesh_new(pool *out, int64_t point_count, int64_t axes, int64_t cell_count,
                     int64_t width);

typedef struct {
  int64_t tag; /* first, for compare_integers */
  int64_t index;
  double place[3];
} numbered_point;

/* Collective. Fills in the points, which the processes bring in any order, and their tags if the
 * mesh has room for them. */
void mesh_set_points(pool *scratch, exptt_mesh *mesh, const numbered_point *points, int64_t count);

/* Local. Refuses counts beyond the limit. They are doubles, so that no product has overflowed. */
void mesh_require_counts(exptt_context *context, double points, double cells, const char *place);

static inline int64_t mesh_node_count(const exptt_mesh *mesh) {
  return mesh->element == P0 ? mesh->cell_count : mesh->point_count;
}

/* A view of a mesh whose nodes are its points, also if its element is P0. */
static inline exptt_mesh mesh_with_point_nodes(const exptt_mesh *mesh) {
  exptt_mesh view = *mesh;
  view.element = mesh->element == P0 ? P1 : mesh->element;
  return view;
}

/* The points and the kind of this process's cell c. */
static inline int64_t *mesh_cell(const exptt_mesh *mesh, int64_t c) {
  return mesh->cells + c * mesh->width;
}

static inline const cell_kind *mesh_kind(const exptt_mesh *mesh, int64_t c) {
  return &cell_kinds[mesh->kinds[c]];
}

typedef struct {
  const cell_kind *lowest, *highest;
} kind_range;

/* Collective. Of all `kinds`. */
kind_range mesh_kind_range(const exptt_mesh *mesh);

const char *element_name(element kind);

/* Local. "(1, 2.5)" for one row of coordinates, in messages. */
const char *point_text(pool *out, matrix point);

/* Local. Refuses a mesh that does not have `nodes` nodes. */
void mesh_require_nodes(const exptt_mesh *mesh, int64_t nodes, const char *path);

/* Local. What exptt_mesh_create reports. */
void mesh_describe(const exptt_mesh *mesh, exptt_report *report);

/* Collective. Gives every process the whole of a small mesh, without tags or groups: `points` has
 * all rows, and `my_cells` is all cells. No collective function takes the result. */
exptt_mesh *mesh_gather(pool *out, const exptt_mesh *mesh);

#endif
