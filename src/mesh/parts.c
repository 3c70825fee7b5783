/* exptt_mesh_from_parts. Each process keeps the points whose indices lie in one interval, so that
 * sorting them there numbers all points by rising index. */
#include "base/call.h"
#include "base/caller_rows.h"
#include "base/comm.h"
#include "base/route.h"
#include "mesh/mesh_input.h"
#include "mesh/part_groups.h"
#include "mesh/repeats.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char NAME[] = "the caller's mesh";

/* Two copies of a point may differ by this share of the largest coordinate: its round-off. */
static const double COPY_SLACK = 1e-12;

typedef struct {
  int64_t index; /* the caller's; first, for compare_integers */
  double place[3];
} given_point;

typedef struct {
  double lowest, highest; /* of all indices */
  given_point *points;    /* the distinct ones of this process's interval, sorted */
  range numbers;          /* theirs in the mesh */
} directory;

static route route_to_keepers(pool *out, const directory *known, const int64_t *indices,
                              int64_t count) {
  int processes = pool_context(out)->size, *keepers = NEW(out, int, count);
  for (int64_t i = 0; i < count; i++) {
    double share = ((double)indices[i] - known->lowest) / (known->highest - known->lowest + 1);
    keepers[i] = (int)fmin(fmax(share * processes, 0), processes - 1);
  }
  return route_new(out, keepers, count);
}

/* Moves the distinct ones of the sorted points to the front, and returns their number. */
static int64_t merge_copies(exptt_context *context, given_point *points, int64_t count,
                            double slack) {
  int64_t distinct = 0;
  for (int64_t i = 0; i < count; i++) {
    if (distinct == 0 || points[i].index != points[distinct - 1].index)
      points[distinct++] = points[i];
    for (int axis = 0; axis < 3; axis++)
      if (fabs(points[i].place[axis] - points[distinct - 1].place[axis]) > slack)
        refuse(context, "%s: point %" PRId64 " is given twice, with different coordinates", NAME,
               points[i].index);
  }
  return distinct;
}

static directory sort_points(pool *out, const exptt_mesh_part *part) {
  exptt_context *context = pool_context(out);
  given_point *mine = NEW(out, given_point, part->points);
  double most[] = {-INFINITY, 0, 0}; /* of -index, index and |coordinate| */
  for (int64_t j = 0; j < part->points; j++) {
    matrix place = matrix_view((double *)part->coordinates + j * part->axes, 1, part->axes);
    mine[j].index = part->indices[j];
    if (mine[j].index < 0 || !matrix_is_finite(place))
      refuse(context, "%s: point %" PRId64 " has %s", NAME, mine[j].index,
             mine[j].index < 0 ? "a negative index" : "a coordinate that is not finite");
    matrix_copy(matrix_view(mine[j].place, 1, part->axes), place);
    most[0] = fmax(most[0], -(double)mine[j].index);
    most[1] = fmax(most[1], (double)mine[j].index);
    most[2] = fmax(most[2], matrix_largest(place));
  }
  comm_max(context, most, LENGTH(most));
  directory known = {.lowest = -most[0], .highest = most[1]};
  route way = route_to_keepers(out, &known, part->indices, part->points);
  known.points = route_send(out, &way, mine, sizeof *mine);
  qsort(known.points, (size_t)way.arriving.total, sizeof *mine, compare_integers);
  known.numbers.count =
      merge_copies(context, known.points, way.arriving.total, COPY_SLACK * most[2]);
  known.numbers.first = comm_count_before(context, known.numbers.count);
  return known;
}

/* (count): the mesh's number of each index, or -1. */
static int64_t *look_up(pool *out, const directory *known, const int64_t *indices, int64_t count) {
  route way = route_to_keepers(out, known, indices, count);
  int64_t *asked = route_send(out, &way, indices, sizeof *indices);
  for (int64_t i = 0; i < way.arriving.total; i++) {
    const given_point *found = bsearch(&asked[i], known->points, (size_t)known->numbers.count,
                                       sizeof *found, compare_integers);
    asked[i] = found ? known->numbers.first + (found - known->points) : -1;
  }
  return route_reply(out, &way, asked, sizeof *asked);
}

static void fill_points(pool *scratch, exptt_mesh *mesh, const directory *known) {
  const given_point *mine =
      spread_evenly(scratch, known->points, known->numbers, mesh->point_count, sizeof *mine);
  mesh->point_tags = NEW(mesh->memory, int64_t, mesh->points.rows);
  for (int64_t j = 0; j < mesh->points.rows; j++) {
    mesh->point_tags[j] = mine[j].index;
    memcpy(matrix_row(mesh->points, j), mine[j].place, (size_t)mesh->points.cols * sizeof(double));
  }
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
  directory known = sort_points(scratch, part);
  range cells = {comm_count_before(context, part->cells), part->cells};
  int64_t point_count = comm_count(context, known.numbers.count);
  exptt_mesh *mesh = mesh_new(scratch, point_count, axes, comm_count(context, cells.count), width);
  fill_points(scratch, mesh, &known);
  fill_cells(scratch, mesh, part, cells, kinds,
             look_up(scratch, &known, part->cell_points, listed));
  groups_from_part(scratch, mesh, part, cells,
                   look_up(scratch, &known, part->face_points, part->faces * FACE_CORNERS), NAME);
  mesh_finish(scratch, mesh, NAME);
  refuse_repeated_cells(scratch, mesh);
  if (mesh->element == P2 && settings_is(settings, "mesh.element", "P1"))
    refuse(context,
           "%s: with mesh.element = P1 some points of quadratic cells are no nodes; bring the "
           "corners alone",
           NAME);
  mesh = mesh_with_element(scratch, mesh, settings, NAME);
  const int64_t *numbers = look_up(scratch, &known, part->indices, part->points);
  for (int64_t i = 0; nodes && i < (mesh->element == P0 ? part->cells : part->points); i++)
    nodes[i] = mesh->element == P0 ? cells.first + i : numbers[i];
  mesh_describe(mesh, report);
  return HAND_OVER(call, mesh, result);
}
