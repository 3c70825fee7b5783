/* exptt_mesh_from_parts. Each process keeps the points whose indices lie in one interval, so that
 * sorting them there numbers all points by rising index. */
#include "base/call.h"
#include "base/caller_rows.h"
#include "base/comm.h"
#include "base/route.h"
#include "mesh/mesh_input.h"
#include "mesh/node_tags.h"
#include "mesh/part_groups.h"
#include "mesh/repeats.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char NAME[] = "the caller's mesh";

/* Two copies of a point may differ by this share of the largest coordinate: its round-off. */
static const double COPY_SLACK = 1e-12;

/* Moves the distinct ones of the sorted points to the front, and returns their number. */
static int64_t merge_copies(exptt_context *context, numbered_point *points, int64_t count,
                            double slack) {
  int64_t distinct = 0;
  for (int64_t i = 0; i < count; i++) {
    if (distinct == 0 || points[i].tag != points[distinct - 1].tag)
      points[distinct++] = points[i];
    for (int axis = 0; axis < 3; axis++)
      if (fabs(points[i].place[axis] - points[distinct - 1].place[axis]) > slack)
        refuse(context, "%s: point %" PRId64 " is given twice, with different coordinates", NAME,
               points[i].tag);
  }
  return distinct;
}

/* The distinct points of this process's interval. Their tags are the caller's indices. */
static numbered_point *number_points(pool *out, const exptt_mesh_part *part, int64_t *count) {
  exptt_context *context = pool_context(out);
  numbered_point *mine = NEW(out, numbered_point, part->points);
  double most[] = {-INFINITY, 0, 0}; /* of -tag, tag and |coordinate| */
  for (int64_t j = 0; j < part->points; j++) {
    matrix place = matrix_view((double *)part->coordinates + j * part->axes, 1, part->axes);
    mine[j].tag = part->indices[j];
    if (mine[j].tag < 0 || !matrix_is_finite(place))
      refuse(context, "%s: point %" PRId64 " has %s", NAME, mine[j].tag,
             mine[j].tag < 0 ? "a negative index" : "a coordinate that is not finite");
    matrix_copy(matrix_view(mine[j].place, 1, part->axes), place);
    most[0] = fmax(most[0], -(double)mine[j].tag);
    most[1] = fmax(most[1], (double)mine[j].tag);
    most[2] = fmax(most[2], matrix_largest(place));
  }
  comm_max(context, most, LENGTH(most));
  int *keepers = NEW(out, int, part->points);
  for (int64_t j = 0; j < part->points; j++) {
    double share = ((double)mine[j].tag + most[0]) / (most[1] + most[0] + 1);
    keepers[j] = (int)fmin(share * context->size, context->size - 1);
  }
  route way = route_new(out, keepers, part->points);
  numbered_point *kept = route_send(out, &way, mine, sizeof *mine);
  qsort(kept, (size_t)way.arriving.total, sizeof *kept, compare_integers);
  *count = merge_copies(context, kept, way.arriving.total, COPY_SLACK * most[2]);
  for (int64_t j = 0, first = comm_count_before(context, *count); j < *count; j++)
    kept[j].index = first + j;
  return kept;
}

/* A mesh with its points and their tags, and room for its cells. */
static exptt_mesh *mesh_of_points(pool *out, const exptt_mesh_part *part, int64_t axes,
                                  int64_t width) {
  pool *scratch = pool_new(out);
  int64_t count = 0, cells = comm_count(pool_context(out), part->cells);
  const numbered_point *points = number_points(scratch, part, &count);
  exptt_mesh *mesh = mesh_new(out, comm_count(pool_context(out), count), axes, cells, width);
  mesh->point_tags = NEW(mesh->memory, int64_t, mesh->points.rows);
  mesh_set_points(scratch, mesh, points, count);
  pool_free(scratch);
  return mesh;
}

/* (part->cells). Sets the length of part->cell_points, and the most points that any cell has. */
static uint8_t *checked_kinds(pool *out, const exptt_mesh_part *part, int64_t *listed,
                              int64_t *width) {
  exptt_context *context = pool_context(out);
  uint8_t *kinds = NEW(out, uint8_t, part->cells);
  *listed = *width = 0;
  for (int64_t c = 0; c < part->cells; c++) {
    int kind = cell_kind_of_vtk_type((int)part->types[c]);
    if (kind < 0)
      refuse(context, "%s: cell %" PRId64 " of process %d has the unsupported type %d", NAME, c,
             context->rank, (int)part->types[c]);
    kinds[c] = (uint8_t)kind;
    *listed += cell_kinds[kind].points;
    *width = imax(*width, cell_kinds[kind].points);
  }
  *width = (int64_t)comm_max_of(context, (double)*width);
  return kinds;
}

static void fill_cells(pool *scratch, exptt_mesh *mesh, const exptt_mesh_part *part, range given,
                       const uint8_t *kinds, const int64_t *numbers) {
  exptt_context *context = pool_context(scratch);
  int64_t *padded = NEW(scratch, int64_t, part->cells * mesh->width);
  for (int64_t c = 0, next = 0; c < part->cells; c++)
    for (int64_t i = 0; i < mesh->width; i++) {
      bool is_point = i < cell_kinds[kinds[c]].points;
      if (is_point && numbers[next] < 0)
        refuse(context,
               "%s: cell %" PRId64 " of process %d names point %" PRId64
               ", which no process brings",
               NAME, c, context->rank, part->cell_points[next]);
      padded[c * mesh->width + i] = is_point ? numbers[next++] : -1;
    }
  size_t bytes = (size_t)mesh->width * sizeof *padded, count = (size_t)mesh->my_cells.count;
  memcpy(mesh->cells, spread_evenly(scratch, padded, given, mesh->cell_count, bytes),
         count * bytes);
  memcpy(mesh->kinds, spread_evenly(scratch, kinds, given, mesh->cell_count, 1), count);
}

/* A ghost cell would count twice in every integral. */
static void refuse_repeated_cells(pool *scratch, const exptt_mesh *mesh) {
  matrix repeats = mesh_repeated_cells(scratch, mesh);
  if (repeats.rows > 0)
    refuse(pool_context(scratch),
           "%s: cells %.0f and %.0f have the same corners; leave out ghost cells", NAME,
           AT(repeats, 0, 1), AT(repeats, 0, 0));
}

/* Returns the number of axes. */
static int64_t require_part(exptt_context *context, const exptt_mesh_part *part) {
  require_array(context, part->indices, part->points, "indices");
  require_array(context, part->coordinates, part->points, "coordinates");
  require_array(context, part->types, part->cells, "types");
  require_array(context, part->cell_points, part->cells, "cell_points");
  require_array(context, part->face_groups, part->faces, "face_groups");
  require_array(context, part->face_points, part->faces, "face_points");
  if (part->points > 0 && (part->axes < 1 || part->axes > 3))
    refuse(context, "%s: points have 1 to 3 axes, not %" PRId64, NAME, part->axes);
  int64_t axes = agreed_width(context, part->points, part->axes, "the number of axes");
  if (axes == 0 || comm_count(context, part->cells) == 0)
    refuse(context, "%s: no process brings %s", NAME, axes == 0 ? "points" : "cells");
  return axes;
}

exptt_status exptt_mesh_from_parts(exptt_context *context, const exptt_mesh_part *part,
                                   const exptt_settings *settings, int64_t *nodes,
                                   exptt_mesh **result, exptt_report *report) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, part);
  REQUIRE_ARGUMENT(context, result);
  pool *scratch = call.memory;
  int64_t axes = require_part(context, part), listed = 0, width = 0;
  const uint8_t *kinds = checked_kinds(scratch, part, &listed, &width);
  exptt_mesh *mesh = mesh_of_points(scratch, part, axes, width);
  tag_directory known = directory_of_tags(scratch, mesh, NAME);
  range cells = {comm_count_before(context, part->cells), part->cells};
  fill_cells(scratch, mesh, part, cells, kinds,
             directory_look_up(scratch, known, part->cell_points, listed));
  groups_from_part(scratch, mesh, part, cells,
                   directory_look_up(scratch, known, part->face_points, part->faces * FACE_CORNERS),
                   NAME);
  mesh_finish(scratch, mesh, NAME);
  refuse_repeated_cells(scratch, mesh);
  if (mesh->element == P2 && settings_is(settings, "mesh.element", "P1"))
    refuse(context,
           "%s: with mesh.element = P1 some points of quadratic cells are no nodes; bring the "
           "corners alone",
           NAME);
  mesh = mesh_with_element(scratch, mesh, settings, NAME);
  const int64_t *numbers = directory_look_up(scratch, known, part->indices, part->points);
  for (int64_t i = 0; nodes && i < (mesh->element == P0 ? part->cells : part->points); i++)
    nodes[i] = mesh->element == P0 ? cells.first + i : numbers[i];
  mesh_describe(mesh, report);
  return HAND_OVER(call, mesh, result);
}
