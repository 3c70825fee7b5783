#include "field/site_values.h"

#include "base/call.h"
#include "io/table_names.h"
#include "mesh/positions.h"

/* The span without the axes that the header leaves out, if it has no column that could be one. */
static mesh_span named_part(pool *scratch, mesh_span span, table t) {
  int64_t columns[3];
  position_columns(scratch, t, columns);
  mesh_span part = span;
  part.count = 0;
  for (int k = 0; k < span.count; k++)
    if (columns[span.axes[k]] >= 0)
      part.axes[part.count++] = span.axes[k];
  return part.count > 0 && part.count + 1 == t.rows.cols ? part : span;
}

site_values site_values_read(pool *out, const exptt_mesh *mesh, const char *path,
                             site_layout layout) {
  table t = table_read(out, path, ALL_ROWS);
  mesh_span span = layout == ON_GRID ? named_part(out, span_of_mesh(mesh), t) : span_of_mesh(mesh);
  int64_t sigma = layout == ON_GRID ? -1 : table_column(out, t, SIGMA_NAMES),
          value = table_value_column(out, span, t, "value", sigma);
  /* A column too many could be z or sigma. */
  if (t.header_count == 0 && t.rows.cols > span.count + 1)
    refuse(pool_context(out),
           "%s: the columns are ambiguous; name them x, y, z, value and sigma in a header", path);
  return (site_values){
      path, table_positions_in(out, span, mesh->points.cols, t, 1 + (sigma >= 0), "value"),
      matrix_cols(t.rows, value, 1), sigma >= 0 ? matrix_cols(t.rows, sigma, 1) : (matrix){0}};
}
