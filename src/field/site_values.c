#include "field/site_values.h"

#include "base/call.h"
#include "io/table_names.h"
#include "mesh/positions.h"

site_values site_values_read(pool *out, const exptt_mesh *mesh, const char *path) {
  table t = table_read(out, path, ALL_ROWS);
  int64_t sigma = table_column(out, t, SIGMA_NAMES),
          value = table_value_column(out, t, "value", sigma);
  /* A column too many could be z or sigma. */
  if (t.header_count == 0 && t.rows.cols > span_of_mesh(mesh).count + 1)
    refuse(pool_context(out),
           "%s: the columns are ambiguous; name them x, y, z, value and sigma in a header", path);
  return (site_values){path, table_positions(out, mesh, t, 1 + (sigma >= 0), "value"),
                       matrix_cols(t.rows, value, 1),
                       sigma >= 0 ? matrix_cols(t.rows, sigma, 1) : (matrix){0}};
}
