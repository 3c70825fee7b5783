/* A table of values at positions, such as boreholes or the points of a grid. */
#ifndef FIELD_SITE_VALUES_H
#define FIELD_SITE_VALUES_H

#include "mesh/mesh.h"

/* The same on all processes. */
typedef struct {
  const char *path;
  matrix positions; /* (count, the mesh's axes) */
  matrix values;    /* (count, 1) */
  matrix sigmas;    /* (count, 1), or empty */
} site_values;

typedef enum { AT_POINTS, ON_GRID } site_layout;

/* Collective. Reads the columns x, y and z as needed, value, and perhaps sigma. The header of a
 * grid may leave out axes of the mesh; its positions then have one coordinate along them. */
site_values site_values_read(pool *out, const exptt_mesh *mesh, const char *path,
                             site_layout layout);

#endif
