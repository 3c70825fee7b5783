#include "io/node_values.h"

#include "base/call.h"
#include "io/hdf.h"
#include "io/table_names.h"

#include <inttypes.h>

static void require_size(exptt_context *context, const char *place, int64_t rows, int64_t columns,
                         int64_t nodes, int64_t column_limit) {
  if (rows != nodes)
    refuse(context, "%s has %" PRId64 " rows, but the mesh has %" PRId64 " nodes%s", place, rows,
           nodes, columns == nodes ? "; transpose it" : "");
  if (columns < 1 || columns > column_limit)
    refuse(context, "%s has %" PRId64 " columns; expected %s%" PRId64, place, columns,
           column_limit > 1 ? "from 1 to " : "", column_limit);
}

matrix node_values_read(pool *out, const char *path, const char *dataset, int64_t nodes,
                        int64_t column_limit) {
  exptt_context *context = pool_context(out);
  if (!hdf_is_file(out, path)) {
    table t = table_read(out, path, MY_ROWS);
    require_size(context, path, t.total, t.rows.cols, nodes, column_limit);
    return table_by_numbers(out, t, t.rows.cols);
  }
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
