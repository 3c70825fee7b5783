/* Values on a rectangular grid, interpolated linearly along each axis. */
#ifndef FIELD_MEAN_GRID_H
#define FIELD_MEAN_GRID_H

#include "mesh/mesh.h"

/* Start it as (mean_grid){0} for none. */
typedef struct {
  const char *path;
  int64_t sizes[3];
  double *ticks[3]; /* rising */
  double *values;   /* (sizes) */
} mean_grid;

/* Collective. From a table with a row for each point of the grid, in any order. Refuses a mesh that
 * reaches more than one spacing beyond it. */
mean_grid mean_grid_read(pool *out, const exptt_mesh *mesh, const char *path);

/* Local. Outside the grid, the value at its edge. 0 if there is no grid. */
double mean_grid_at(const mean_grid *grid, const double *place, int64_t axes);

#endif
