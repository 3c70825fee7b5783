#include "mesh/positions.h"

#include "base/call.h"
#include "io/table_names.h"
#include "mesh/bounding_box.h"

#include <inttypes.h>

/* A mesh is flat along an axis if its extent there is round-off of the largest. */
static const double FLAT_SHARE = 1e-13;

static const char *const AXIS_NAMES[] = {"x x1 easting east", "y x2 northing north", "z x3"};

mesh_span span_of_mesh(const exptt_mesh *mesh) {
  bounding_box box = box_around(pool_context(mesh->memory), mesh->points, (matrix){0});
  double largest = box_longest_side(box);
  mesh_span span = {0};
  for (int axis = 0; axis < 3; axis++) {
    span.low[axis] = box.low[axis];
    span.high[axis] = box.high[axis];
    if (box.extent[axis] > FLAT_SHARE * largest || (largest == 0 && axis == 0))
      span.axes[span.count++] = axis;
  }
  return span;
}

void position_columns(pool *parent, table t, int64_t columns[3]) {
  for (int axis = 0; axis < 3; axis++)
    columns[axis] = table_column(parent, t, AXIS_NAMES[axis]);
}

static bool is_other(const int64_t axes[3], int64_t aside, int64_t j) {
  return j != axes[0] && j != axes[1] && j != axes[2] && j != aside;
}

int64_t table_only_other_column(pool *parent, table t, int64_t aside) {
  int64_t axes[3], others = 0, last = -1;
  position_columns(parent, t, axes);
  for (int64_t j = 0; j < t.rows.cols; j++)
    if (is_other(axes, aside, j)) {
      others++;
      last = j;
    }
  return others == 1 ? last : -1;
}

static bool names_all_axes(const mesh_span *span, const int64_t columns[3]) {
  bool are_named = true;
  for (int k = 0; k < span->count; k++)
    are_named &= columns[span->axes[k]] >= 0;
  return are_named;
}

int64_t table_value_column(pool *parent, mesh_span span, table t, const char *name, int64_t aside) {
  exptt_context *context = pool_context(parent);
  int64_t axes[3], value = table_column(parent, t, name), last = t.rows.cols - 1;
  position_columns(parent, t, axes);
  bool has_names = axes[0] >= 0 || axes[1] >= 0 || axes[2] >= 0;
  if (value < 0)
    value = has_names ? table_only_other_column(parent, t, aside) : last - (aside == last);
  if (value < 0)
    refuse(context, "%s: expected the columns x, y and z as needed, and %s", t.name, name);
  bool are_named = names_all_axes(&span, axes);
  if (!are_named && imin(value, aside < 0 ? value : aside) != last - (aside >= 0))
    refuse(context, "%s: name the columns of the positions x, y and z", t.name);
  for (int64_t j = 0; are_named && j <= last; j++)
    if (j != value && is_other(axes, aside, j))
      log_note(context, "note: %s: the column '%.40s' is not used", t.name, t.headers[0][j]);
  return value;
}

/* Where the names do not give every coordinate, those that are there must stand in their places. */
static void columns_by_place(exptt_context *context, const mesh_span *span, table t, int64_t count,
                             const char *noun, int64_t columns[3]) {
  for (int k = 0; k < span->count; k++)
    for (int axis = 0; axis < 3 && columns[span->axes[k]] < 0; axis++)
      if (columns[axis] >= 0 && (columns[axis] != axis || count != span->count))
        refuse(context, "%s: the header has no column %c, which the mesh needs", t.name,
               "xyz"[span->axes[k]]);
  if (count != span->count && (count <= span->axes[span->count - 1] || count > 3))
    refuse(context, "%s: expected %d coordinates for each %s, found %" PRId64, t.name, span->count,
           noun, count);
  for (int axis = 0; axis < 3; axis++)
    columns[axis] = count > span->count && axis < count ? axis : -1;
  for (int k = 0; k < count && count == span->count; k++)
    columns[span->axes[k]] = k;
}

/* A header that names only some axes may mean something else by the others, such as a depth. */
static void note_stand_ins(pool *scratch, table t, const int64_t columns[3]) {
  int64_t named[3];
  position_columns(scratch, t, named);
  for (int axis = 0; axis < 3 && (named[0] >= 0 || named[1] >= 0 || named[2] >= 0); axis++)
    if (columns[axis] >= 0 && columns[axis] != named[axis])
      log_note(pool_context(scratch), "note: %s: the column '%.40s' is taken as the mesh's %c",
               t.name, t.headers[0][columns[axis]], "xyz"[axis]);
}

matrix table_positions(pool *out, const exptt_mesh *mesh, table t, int64_t others,
                       const char *noun) {
  return table_positions_in(out, span_of_mesh(mesh), mesh->points.cols, t, others, noun);
}

matrix table_positions_in(pool *out, mesh_span span, int64_t axes, table t, int64_t others,
                          const char *noun) {
  int64_t columns[3];
  position_columns(out, t, columns);
  bool are_named = names_all_axes(&span, columns), extends[3] = {false};
  for (int k = 0; k < span.count; k++)
    extends[span.axes[k]] = true;
  if (!are_named) {
    columns_by_place(pool_context(out), &span, t, t.rows.cols - others, noun, columns);
    note_stand_ins(out, t, columns);
  }
  matrix positions = matrix_unset(out, t.rows.rows, axes);
  for (int axis = 0; axis < 3; axis++) {
    bool is_off = false;
    for (int64_t i = 0; i < t.rows.rows; i++) {
      double x = columns[axis] >= 0 ? AT(t.rows, i, columns[axis]) : span.low[axis];
      is_off |= !extends[axis] && (x < span.low[axis] || x > span.high[axis]);
      if (axis < positions.cols)
        AT(positions, i, axis) = extends[axis] ? x : span.low[axis];
    }
    /* Without a name, such a column is more likely a value than a height. */
    if (is_off && !are_named)
      refuse(pool_context(out),
             "%s: expected %d coordinates for each %s, found %" PRId64
             "; name the columns x, y and z in a header",
             t.name, span.count, noun, t.rows.cols - others);
    if (is_off)
      log_note(pool_context(out),
               "note: %s: %c has no effect, since the mesh does not extend along it", t.name,
               "xyz"[axis]);
  }
  return positions;
}
