#include "field/site_values.h"

#include "base/call.h"
#include "io/table_names.h"
#include "mesh/positions.h"

site_values site_values_read(pool *out, const exptt_mesh *mesh, const char *path) {
  table t = table_read(out, path, 0, ALL_ROWS);
  int64_t axes[3], value = table_column(out, t, "value");
  int64_t sigma = table_column(out, t, "sigma sd std stdev"), others = 0, last_other = -1;
  position_columns(out, t, axes);
  bool has_names = axes[0] >= 0 || axes[1] >= 0 || axes[2] >= 0;
  for (int64_t j = 0; j < t.rows.cols; j++) {
    if (j == axes[0] || j == axes[1] || j == axes[2] || j == value || j == sigma)
      continue;
    others++;
    last_other = j;
    if (has_names && value >= 0)
      log_line(pool_context(out), "note: %s: the column '%.40s' is not used", path,
               t.headers[0][j]);
  }
  if (value < 0 && (others == 0 || (has_names && others > 1)))
    refuse(pool_context(out), "%s: no column is called value", path);
  value = value < 0 ? last_other : value;
  int64_t trailing = 1 + (sigma >= 0);
  if (!has_names && imin(value, sigma < 0 ? value : sigma) != t.rows.cols - trailing)
    refuse(pool_context(out), "%s: name the columns of the positions x, y and z", path);
  /* A column too many could be z or sigma. */
  if (t.header_count == 0 && t.rows.cols > span_of_mesh(mesh).count + 1)
    refuse(pool_context(out),
           "%s: the columns are ambiguous; name them x, y, z, value and sigma in a header", path);
  return (site_values){path, table_positions(out, mesh, t, trailing, "value"),
                       matrix_cols(t.rows, value, 1),
                       sigma >= 0 ? matrix_cols(t.rows, sigma, 1) : (matrix){0}};
}
