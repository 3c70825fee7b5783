/* A mesh with a finite element, whose nodes are those of a train. It is spread over the processes.
 */
#ifndef EXPTT_MESH_H
#define EXPTT_MESH_H

#include <exptt/report.h>
#include <exptt/settings.h>

typedef struct exptt_mesh exptt_mesh;

/* Collective. Builds or reads the mesh of section "mesh". Reports mesh.nodes, mesh.points,
 * mesh.cells, mesh.element and mesh.measure; and seconds.mesh. */
EXPTT_API exptt_status exptt_mesh_create(exptt_context *context, const exptt_settings *settings,
                                         exptt_mesh **result, exptt_report *report);

/* The numbers are VTK's, and so is the order of a cell's points. */
typedef enum {
  EXPTT_LINE = 3,
  EXPTT_TRIANGLE = 5,
  EXPTT_QUADRILATERAL = 9,
  EXPTT_TETRAHEDRON = 10,
  EXPTT_HEXAHEDRON = 12,
  EXPTT_PRISM = 13,
  EXPTT_PYRAMID = 14,
  EXPTT_LINE_3 = 21,
  EXPTT_TRIANGLE_6 = 22,
  EXPTT_QUADRILATERAL_9 = 28,
  EXPTT_TETRAHEDRON_10 = 24,
  EXPTT_HEXAHEDRON_27 = 29,
  EXPTT_PYRAMID_13 = 27,
  EXPTT_PRISM_18 = 32,
  EXPTT_QUADRILATERAL_8 = 23,
  EXPTT_HEXAHEDRON_20 = 25,
  EXPTT_PRISM_15 = 26
} exptt_cell_type;

/* One process's part of the caller's mesh. It may have no points, or no cells. Several processes
 * may bring the same point, with the same coordinates, but only one brings each cell. A cell may
 * name the points of any process. */
typedef struct {
  int64_t points, axes;      /* 1 to 3 axes */
  const int64_t *indices;    /* (points): global, not negative, in any order and with any gaps */
  const double *coordinates; /* (points, axes) */
  int64_t cells;
  const exptt_cell_type *types; /* (cells) */
  const int64_t *cell_points;   /* the global indices of the points of each cell in turn */
  /* Groups have numbers from 1 to INT32_MAX, which stand for NAME in the keys zone.NAME and
   * boundary.NAME. */
  const int64_t *cell_groups; /* null, or (cells), with 0 for a cell in no group */
  int64_t faces;              /* those in a group; several processes may bring the same */
  const int64_t *face_groups; /* (faces) */
  const int64_t *face_points; /* (faces, 4): the global indices of the corners in turn, then -1 */
} exptt_mesh_part;

/* The sensors that one process brings, which may be none and may lie anywhere in the mesh. They are
 * numbered by process, and then as they are given. */
typedef struct {
  int64_t count, axes;
  const double *positions; /* (count, axes) */
  const double *data; /* (count): the observed values; for exptt_invert alone, as is the noise */
  /* 1 for standard deviations; the number of all sensors for rows of the covariance; or 0 for the
   * noise of section "likelihood". */
  int64_t noise_columns;
  const double *noise; /* (count, noise_columns) */
} exptt_sensors;

/* Collective. Copies the parts into a mesh with the element mesh.element, and reports mesh.*.
 * Points are numbered by rising index, and cells by process and then as they are given.
 * `nodes` is null, or becomes (points): the node at each of the part's points; for P0 it becomes
 * (cells). exptt_context_fetch_rows takes these numbers. */
EXPTT_API exptt_status exptt_mesh_from_parts(exptt_context *context, const exptt_mesh_part *part,
                                             const exptt_settings *settings, int64_t *nodes,
                                             exptt_mesh **result, exptt_report *report);

/* Local. The number of nodes on all processes, and of coordinates that each has. */
EXPTT_API int64_t exptt_mesh_nodes(const exptt_mesh *mesh);
EXPTT_API int64_t exptt_mesh_axes(const exptt_mesh *mesh);

/* Collective. `coordinates` becomes (count, axes) for this process's `count` nodes, as
 * exptt_context_partition says. A node of P0 lies at its cell's centroid. */
EXPTT_API exptt_status exptt_mesh_coordinates(const exptt_mesh *mesh, double *coordinates);

/* Local. */
EXPTT_API void exptt_mesh_destroy(exptt_mesh **mesh);

#endif
