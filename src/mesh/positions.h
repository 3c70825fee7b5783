/* Positions on a mesh, as users' tables give them. All is collective. */
#ifndef MESH_POSITIONS_H
#define MESH_POSITIONS_H

#include "io/table.h"
#include "mesh/mesh.h"

/* The axes along which the mesh extends: x and z for a vertical section. */
typedef struct {
  int count, axes[3];
  double low[3], high[3]; /* of x, y and z; 0 for an axis that the mesh lacks */
} mesh_span;

mesh_span span_of_mesh(const exptt_mesh *mesh);

/* Local. The columns called x, y and z, or -1. */
void position_columns(pool *parent, table t, int64_t columns[3]);

/* The headings of a column of standard deviations, for table_column. */
#define SIGMA_NAMES "sigma sd std stdev"

/* Local. The one column that is neither a position nor `aside`, or -1. */
int64_t table_only_other_column(pool *parent, table t, int64_t aside);

/* Local. The column `name` beside the positions; or else the only other one, or the last in a table
 * without names of positions. The column `aside`, unless it is -1, does not count. */
int64_t table_value_column(pool *parent, mesh_span span, table t, const char *name, int64_t aside);

/* (rows, the mesh's axes): from the columns x, y and z, or else from all columns but the last
 * `others`. A coordinate along which the mesh does not extend may be left out, and is replaced by
 * the mesh's. `noun` says what a row is. */
matrix table_positions(pool *out, const exptt_mesh *mesh, table t, int64_t others,
                       const char *noun);

/* Local. The same for a mesh of this span, whose points have so many `axes`. */
matrix table_positions_in(pool *out, mesh_span span, int64_t axes, table t, int64_t others,
                          const char *noun);

#endif
