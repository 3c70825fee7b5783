#include "mesh/order.h"

#include "base/comm.h"
#include "base/route.h"
#include "mesh/cell_block.h"
#include "mesh/linear_cell.h"
#include "mesh/repeats.h"

#include <stdlib.h>
#include <string.h>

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
  if (mesh->point_tags || order == 1)
    result->point_tags = NEW(result->memory, int64_t, result->points.rows);
  mesh_set_points(scratch, result, points, count);
  pool_free(scratch);
  return result;
}

static numbered_point old_point(const exptt_mesh *mesh, int64_t j) {
  int64_t index = my_part(pool_context(mesh->memory), mesh->point_count).first + j;
  numbered_point point = {mesh->point_tags ? mesh->point_tags[j] : index, index, {0}};
  memcpy(point.place, matrix_row(mesh->points, j), (size_t)mesh->points.cols * sizeof(double));
  return point;
}

/* `images` has the mirror image of each corner in the centre, or -1. */
static centre centre_of(const int *images, const int64_t *corners, matrix places) {
  centre result = {.lowest = INT64_MAX};
  int count = 0;
  for (int i = 0; i < places.rows; i++) {
    if (images[i] < 0)
      continue;
    count++;
    for (int64_t axis = 0; axis < places.cols; axis++)
      result.place[axis] += AT(places, i, axis);
    if (corners[i] < result.lowest) {
      result.lowest = corners[i];
      result.opposite = corners[images[i]];
    }
  }
  matrix_scale(matrix_view(result.place, 1, 3), 1.0 / count);
  return result;
}

/* The new points of this process's cells, one cell after another. */
static centre *centre_list(pool *out, const exptt_mesh *mesh, int64_t *count) {
  int images[LINEAR_KINDS][CELL_POINT_LIMIT][CORNER_LIMIT];
  for (int k = 0; k < LINEAR_KINDS; k++)
    for (int point = 0; point < cell_kinds[k + LINEAR_KINDS].points; point++)
      for (int i = 0; i < cell_kinds[k].corners; i++)
        images[k][point][i] = cell_mirror_image(&cell_kinds[k + LINEAR_KINDS], i, point);
  *count = 0;
  for (int64_t c = 0; c < mesh->my_cells.count; c++)
    *count += cell_kinds[mesh->kinds[c] + LINEAR_KINDS].points - mesh_kind(mesh, c)->corners;
  centre *centres = NEW(out, centre, *count), *next = centres;
  for (cell_block block = blocks_of(out, mesh); next_block(&block);)
    for (int64_t c = 0, cell = block.cells.first; c < block.cells.count; c++, cell++) {
      const cell_kind *kind = &cell_kinds[mesh->kinds[cell] + LINEAR_KINDS];
      for (int i = kind->corners; i < kind->points; i++)
        *next++ =
            centre_of(images[kind->linear][i], mesh_cell(mesh, cell), block_cell_points(&block, c));
    }
  return centres;
}

/* Neighbours may round a shared centre differently; the first to arrive comes from the first cell.
 */
static int compare_centres(const void *first, const void *second) {
  const centre *a = first, *b = second;
  int order = compare_pairs(a, b);
  return order != 0 ? order : compare_integers(&a->arrival, &b->arrival);
}

/* Moves the distinct centres to the front, and returns their number. The one that arrived i-th is
 * then centres[numbers[i]]. */
static int64_t merge_centres(centre *centres, int64_t count, int64_t *numbers) {
  for (int64_t i = 0; i < count; i++)
    centres[i].arrival = i;
  qsort(centres, (size_t)count, sizeof *centres, compare_centres);
  int64_t distinct = 0;
  for (int64_t i = 0; i < count; i++) {
    if (i == 0 || compare_pairs(&centres[i], &centres[distinct - 1]) != 0)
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

exptt_mesh *mesh_made_linear(pool *out, const exptt_mesh *mesh) {
  pool *scratch = pool_new(out);
  const double *roles = mesh_point_roles(scratch, mesh);
  int64_t kept = 0, *numbers = NEW(scratch, int64_t, mesh->points.rows);
  for (int64_t j = 0; j < mesh->points.rows; j++)
    kept += roles[j] <= 0;
  int64_t first = comm_count_before(pool_context(scratch), kept);
  numbered_point *points = NEW(scratch, numbered_point, kept);
  for (int64_t j = 0, k = 0; j < mesh->points.rows; j++)
    if (roles[j] <= 0) {
      points[k] = old_point(mesh, j);
      numbers[j] = points[k].index = first + k;
      k++;
    }
  exptt_mesh *result = rebuilt(out, mesh, 1, comm_count(pool_context(out), kept), points, kept);
  for (cell_block block = blocks_of(scratch, result); next_block_of_indices(&block);) {
    const int64_t *given = fetch_entries(block.memory, numbers, mesh->point_count, sizeof *numbers,
                                         block.indices, block.cells.count * result->width);
    for (int64_t c = 0, cell = block.cells.first; c < block.cells.count; c++, cell++)
      for (int i = 0; i < mesh_kind(result, cell)->corners; i++)
        mesh_cell(result, cell)[i] = given[c * result->width + i];
  }
  groups_set_corners(&result->groups,
                     fetch_entries(scratch, numbers, mesh->point_count, sizeof *numbers,
                                   groups_corner_list(scratch, &mesh->groups),
                                   mesh->groups.my_faces.count * FACE_CORNERS));
  pool_free(scratch);
  return result;
}
