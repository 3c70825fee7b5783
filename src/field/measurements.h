/* The measurements of field.measurements, each in its zone. */
#ifndef FIELD_MEASUREMENTS_H
#define FIELD_MEASUREMENTS_H

#include "field/mean_grid.h"
#include "field/zones.h"

/* The part of the mean that varies, which all zones share. */
typedef struct {
  matrix at_nodes; /* of field.mean_file: (this process's nodes, 1), or empty */
  mean_grid grid;
} field_trend;

/* The same on all processes; all in the scale of field.scale. */
typedef struct {
  const char *path;
  int64_t count;
  matrix positions;  /* (count, axes) */
  double *surprises; /* the values less the mean at their positions */
  double *sigmas;
  int *zones;
} measurements;

/* Collective. There are none unless the key is set. */
measurements measurements_read(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                               const zoning *zones, const field_trend *trend);

#endif
