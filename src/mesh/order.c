#include "mesh/order.h"

#include "base/comm.h"
#include "base/route.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  int64_t index, tag;
  double place[3];
} numbered_point;

/* The centre of an edge, face or cell, which a diagonal from its lowest corner names. */
typedef struct {
  int64_t lowest, opposite;
  double place[3];
  int64_t arrival;
} centre;

/* The mesh with `total` points, which the processes bring in any order. Its cells have their new
 * kinds, and those of their old points that they keep. */
static exptt_mesh *rebuilt(pool *out, const exptt_mesh *mesh, int order, int64_t total,
                           const numbered_point *points, int64_t count) {
  pool *scratch = pool_new(out);
  int shift = order == 2 ? LINEAR_KINDS : 0;
  int64_t width = 0;
  for (int64_t c = 0; c < mesh->my_cells.count; c++)
    width = imax(width, cell_kinds[mesh_kind(mesh, c)->linear + shift].points);
  exptt_mesh *result = mesh_new(out, total, mesh->points.cols, mesh->cell_count,
                                (int64_t)comm_max_of(pool_context(out), (double)width));
  result->element = (element)order;
  result->measure = mesh->measure;
  result->groups = groups_copy(result->memory, &mesh->groups);
  if (mesh->cell_tags)
    result->cell_tags =
        pool_copy(result->memory, mesh->cell_tags, mesh->my_cells.count, sizeof(int64_t));
  for (int64_t c = 0; c < mesh->my_cells.count; c++) {
    result->kinds[c] = (uint8_t)(mesh_kind(mesh, c)->linear + shift);
    for (int64_t i = 0; i < result->width; i++)
      mesh_cell(result, c)[i] = i < mesh_kind(mesh, c)->corners ? mesh_cell(mesh, c)[i] : -1;
  }
  int64_t *indices = NEW(scratch, int64_t, count), first = my_part(pool_context(out), total).first;
  for (int64_t j = 0; j < count; j++)
    indices[j] = points[j].index;
  route way = route_to_owners(scratch, indices, count, total);
  const numbered_point *mine = route_send(scratch, &way, points, sizeof *points);
  if (mesh->point_tags || order == 1)
    result->point_tags = NEW(result->memory, int64_t, way.arriving.total);
  for (int64_t j = 0; j < way.arriving.total; j++) {
    memcpy(matrix_row(result->points, mine[j].index - first), mine[j].place,
           (size_t)mesh->points.cols * sizeof(double));
    if (result->point_tags)
      result->point_tags[mine[j].index - first] = mine[j].tag;
  }
  pool_free(scratch);
  return result;
}

static numbered_point old_point(const exptt_mesh *mesh, int64_t j) {
  int64_t index = my_part(pool_context(mesh->memory), mesh->point_count).first + j;
  numbered_point point = {index, mesh->point_tags ? mesh->point_tags[j] : index, {0}};
  memcpy(point.place, matrix_row(mesh->points, j), (size_t)mesh->points.cols * sizeof(double));
  return point;
}

/* The corner that mirrors `corner` in `point`, or -1. */
static int opposite_corner(const cell_kind *kind, int point, int corner) {
  for (int other = 0; other < kind->corners; other++) {
    bool mirrors = true;
    for (int axis = 0; axis < 3 && mirrors; axis++)
      mirrors = cell_lattice(kind, corner, axis) + cell_lattice(kind, other, axis) ==
                2 * cell_lattice(kind, point, axis);
    if (mirrors)
      return other;
  }
  return -1;
}

static centre centre_of(const cell_kind *kind, int point, const int64_t *corners, matrix places) {
  centre result = {.lowest = INT64_MAX};
  int count = 0;
  for (int i = 0; i < kind->corners; i++) {
    int other = opposite_corner(kind, point, i);
    if (other < 0)
      continue;
    count++;
    for (int64_t axis = 0; axis < places.cols; axis++)
      result.place[axis] += AT(places, i, axis);
    if (corners[i] < result.lowest) {
      result.lowest = corners[i];
      result.opposite = corners[other];
    }
  }
  matrix_scale(matrix_view(result.place, 1, 3), 1.0 / count);
  return result;
}

/* The corners of this process's cells, one cell after another. */
static int64_t *corner_list(pool *out, const exptt_mesh *mesh, int64_t *count) {
  int64_t *corners = NEW(out, int64_t, mesh->my_cells.count * mesh->width);
  *count = 0;
  for (int64_t c = 0; c < mesh->my_cells.count; c++)
    for (int i = 0; i < mesh_kind(mesh, c)->corners; i++)
      corners[(*count)++] = mesh_cell(mesh, c)[i];
  return corners;
}

/* The new points of this process's cells, one cell after another. */
static centre *centre_list(pool *out, const exptt_mesh *mesh, int64_t *count) {
  pool *scratch = pool_new(out);
  int64_t listed = 0, axes = mesh->points.cols, capacity = 0;
  const int64_t *corners = corner_list(scratch, mesh, &listed);
  double *places = fetch_entries(scratch, mesh->points.data, mesh->point_count,
                                 (size_t)axes * sizeof(double), corners, listed);
  for (int64_t c = 0; c < mesh->my_cells.count; c++)
    capacity += cell_kinds[mesh->kinds[c] + LINEAR_KINDS].points;
  centre *centres = NEW(out, centre, capacity - listed);
  *count = 0;
  for (int64_t c = 0; c < mesh->my_cells.count; c++) {
    const cell_kind *kind = &cell_kinds[mesh->kinds[c] + LINEAR_KINDS];
    for (int i = kind->corners; i < kind->points; i++)
      centres[(*count)++] =
          centre_of(kind, i, mesh_cell(mesh, c), matrix_view(places, kind->corners, axes));
    places += kind->corners * axes;
  }
  pool_free(scratch);
  return centres;
}

/* Neighbours may round a shared centre differently; the first to arrive comes from the first cell.
 */
static int compare_centres(const void *first, const void *second) {
  const centre *a = first, *b = second;
  int64_t difference = a->lowest != b->lowest       ? a->lowest - b->lowest
                       : a->opposite != b->opposite ? a->opposite - b->opposite
                                                    : a->arrival - b->arrival;
  return (difference > 0) - (difference < 0);
}

/* Moves the distinct centres to the front, and returns their number. The one that arrived i-th is
 * then centres[numbers[i]]. */
static int64_t merge_centres(centre *centres, int64_t count, int64_t *numbers) {
  for (int64_t i = 0; i < count; i++)
    centres[i].arrival = i;
  qsort(centres, (size_t)count, sizeof *centres, compare_centres);
  int64_t distinct = 0;
  for (int64_t i = 0; i < count; i++) {
    if (i == 0 || centres[i].lowest != centres[distinct - 1].lowest ||
        centres[i].opposite != centres[distinct - 1].opposite)
      centres[distinct++] = centres[i];
    numbers[centres[i].arrival] = distinct - 1;
  }
  return distinct;
}

exptt_mesh *mesh_made_quadratic(pool *out, const exptt_mesh *mesh) {
  pool *scratch = pool_new(out);
  int64_t count = 0, old = mesh->points.rows;
  const centre *wanted = centre_list(scratch, mesh, &count);
  int64_t *lowest = NEW(scratch, int64_t, count);
  for (int64_t i = 0; i < count; i++)
    lowest[i] = wanted[i].lowest;
  route way = route_to_owners(scratch, lowest, count, mesh->point_count);
  centre *owned = route_send(scratch, &way, wanted, sizeof *wanted);
  int64_t *numbers = NEW(scratch, int64_t, way.arriving.total);
  int64_t distinct = merge_centres(owned, way.arriving.total, numbers);
  int64_t first = mesh->point_count + comm_count_before(pool_context(scratch), distinct);
  for (int64_t i = 0; i < way.arriving.total; i++)
    numbers[i] += first;
  const int64_t *given = route_reply(scratch, &way, numbers, sizeof *numbers);

  numbered_point *points = NEW(scratch, numbered_point, old + distinct);
  for (int64_t j = 0; j < old; j++)
    points[j] = old_point(mesh, j);
  for (int64_t j = 0; j < distinct; j++) {
    points[old + j].index = first + j;
    memcpy(points[old + j].place, owned[j].place, sizeof owned[j].place);
  }
  int64_t total = mesh->point_count + comm_count(pool_context(out), distinct);
  exptt_mesh *result = rebuilt(out, mesh, 2, total, points, old + distinct);
  for (int64_t c = 0; c < mesh->my_cells.count; c++)
    for (int i = mesh_kind(result, c)->corners; i < mesh_kind(result, c)->points; i++)
      mesh_cell(result, c)[i] = *given++;
  pool_free(scratch);
  return result;
}

/* (this process's points): positive for those that some cell has between its corners, and none as
 * a corner. */
static const double *inner_marks(pool *out, const exptt_mesh *mesh) {
  pool *scratch = pool_new(out);
  int64_t capacity = mesh->my_cells.count * mesh->width, count = 0;
  int64_t *indices = NEW(scratch, int64_t, capacity);
  double *votes = NEW(scratch, double, capacity), *marks = NEW(out, double, mesh->points.rows);
  for (int64_t c = 0; c < mesh->my_cells.count; c++)
    for (int i = 0; i < mesh_kind(mesh, c)->points; i++, count++) {
      indices[count] = mesh_cell(mesh, c)[i];
      votes[count] = i < mesh_kind(mesh, c)->corners ? -INFINITY : 1;
    }
  add_to_entries(scratch, marks, mesh->point_count, indices, votes, count);
  pool_free(scratch);
  return marks;
}

exptt_mesh *mesh_made_linear(pool *out, const exptt_mesh *mesh) {
  pool *scratch = pool_new(out);
  const double *inner = inner_marks(scratch, mesh);
  int64_t kept = 0, listed = 0, *numbers = NEW(scratch, int64_t, mesh->points.rows);
  for (int64_t j = 0; j < mesh->points.rows; j++)
    kept += inner[j] <= 0;
  int64_t first = comm_count_before(pool_context(scratch), kept);
  numbered_point *points = NEW(scratch, numbered_point, kept);
  for (int64_t j = 0, k = 0; j < mesh->points.rows; j++)
    if (inner[j] <= 0) {
      points[k] = old_point(mesh, j);
      numbers[j] = points[k].index = first + k;
      k++;
    }
  exptt_mesh *result = rebuilt(out, mesh, 1, comm_count(pool_context(out), kept), points, kept);
  const int64_t *corners = corner_list(scratch, mesh, &listed);
  const int64_t *given =
      fetch_entries(scratch, numbers, mesh->point_count, sizeof *numbers, corners, listed);
  for (int64_t c = 0; c < mesh->my_cells.count; c++)
    for (int i = 0; i < mesh_kind(result, c)->corners; i++)
      mesh_cell(result, c)[i] = *given++;
  groups_set_corners(&result->groups,
                     fetch_entries(scratch, numbers, mesh->point_count, sizeof *numbers,
                                   groups_corner_list(scratch, &mesh->groups),
                                   mesh->groups.my_faces.count * FACE_CORNERS));
  pool_free(scratch);
  return result;
}
