#include "io/node_values.h"

#include "base/call.h"
#include "base/comm.h"
#include "io/hdf.h"
#include "io/table_names.h"
#include "linalg/dense.h"

#include <inttypes.h>
#include <math.h>

/* What rounding to six digits may do to a coordinate, relative to the largest. */
static const double SAME_PLACE = 1e-5;

static void require_size(exptt_context *context, const char *place, int64_t rows, int64_t columns,
                         int64_t nodes, int64_t column_limit) {
  if (rows != nodes)
    refuse(context, "%s has %" PRId64 " rows, but the mesh has %" PRId64 " nodes%s", place, rows,
           nodes, columns == nodes ? "; transpose it" : "");
  if (columns < 1 || columns > column_limit)
    refuse(context, "%s has %" PRId64 " columns; expected %s%" PRId64, place, columns,
           column_limit > 1 ? "from 1 to " : "", column_limit);
}

static void require_places(pool *scratch, table t, const int64_t columns[3], matrix places) {
  int64_t first = my_part(pool_context(scratch), t.total).first;
  double slack = SAME_PLACE * comm_max_of(pool_context(scratch), matrix_largest(places));
  for (int64_t j = 0; j < places.rows; j++)
    for (int64_t axis = 0; axis < imin(places.cols, 3); axis++)
      if (columns[axis] >= 0 && fabs(AT(t.rows, j, columns[axis]) - AT(places, j, axis)) > slack)
        refuse(pool_context(scratch),
               "%s: row %" PRId64 " has %c = %.10g, but that node has %.10g; the rows must be in "
               "the order of the mesh's nodes",
               t.name, first + j + 1, "xyz"[axis], AT(t.rows, j, columns[axis]),
               AT(places, j, axis));
}

static table without_positions(pool *out, table t, matrix places) {
  int64_t columns[] = {table_exact_column(t, "x"), table_exact_column(t, "y"),
                       table_exact_column(t, "z")};
  int64_t count = t.rows.cols - (columns[0] >= 0) - (columns[1] >= 0) - (columns[2] >= 0);
  if (columns[0] < 0 || count == 0)
    return t;
  require_places(out, t, columns, places);
  table rest = t;
  rest.rows = matrix_unset(out, t.rows.rows, count);
  for (int64_t j = 0, kept = 0; j < t.rows.cols; j++) {
    if (j == columns[0] || j == columns[1] || j == columns[2])
      continue;
    for (int64_t h = 0; h < t.header_count; h++)
      rest.headers[h][kept] = t.headers[h][j];
    matrix_copy(matrix_cols(rest.rows, kept++, 1), matrix_cols(t.rows, j, 1));
  }
  return rest;
}

static matrix table_values(pool *out, const char *path, matrix places, int64_t nodes,
                           int64_t column_limit) {
  table t = table_read(out, path, MY_ROWS);
  if (t.total == nodes)
    t = without_positions(out, t, places);
  int64_t named = table_exact_column(t, table_exact_column(t, "value") >= 0 ? "value" : "mean");
  if (column_limit == 1 && named >= 0 && t.total == nodes)
    return matrix_clone(out, matrix_cols(t.rows, named, 1));
  require_size(pool_context(out), path, t.total, t.rows.cols, nodes, column_limit);
  return table_by_numbers(out, t, t.rows.cols);
}

matrix node_values_read(pool *out, const char *path, const char *dataset, matrix places,
                        int64_t nodes, int64_t column_limit) {
  exptt_context *context = pool_context(out);
  if (!hdf_is_file(out, path))
    return table_values(out, path, places, nodes, column_limit);
  hdf_file *file = hdf_open(out, path);
  const char *place = pool_format(file->memory, "%s: %s", path, dataset);
  hdf_shape shape = hdf_shape_of(file, dataset, 1, 2);
  require_size(context, place, shape.extents[0], shape.extents[1], nodes, column_limit);
  range mine = my_part(context, nodes);
  matrix rows = hdf_read_matrix(out, file, dataset, mine);
  for (int64_t j = 0; j < rows.rows; j++)
    if (!matrix_is_finite(matrix_rows(rows, j, 1)))
      refuse(context, "%s[%" PRId64 "] is NaN or infinite", place, mine.first + j);
  hdf_close(file);
  return rows;
}
