/* Values of a P1 function at given positions. */
#ifndef MESH_SENSORS_H
#define MESH_SENSORS_H

#include "mesh/linear_cell.h"

/* The value is sum_i weights[i] w[points[i]]. */
typedef struct {
  int64_t points[CORNER_LIMIT];
  double weights[CORNER_LIMIT];
  int64_t cell; /* among all; -1 outside the mesh */
} sensor;

typedef struct {
  int64_t count;
  sensor *items;
} sensor_set;

/* Collective. Finds the rows of `positions`, which all processes have. Cells count as linear. */
sensor_set find_sensors(pool *out, const exptt_mesh *mesh, matrix positions);

/* Collective. The same in a mesh of linear cells.
 * Refuses one outside it, or a wrong number of coordinates, with a message that starts with `place`
 * and calls it a `noun`. */
sensor_set locate_sensors(pool *out, const exptt_mesh *mesh, matrix positions, const char *place,
                          const char *noun);

/* Local. (sensors, rows.cols): what the rows of the points `held` add to the sensors' rows. */
matrix sensor_rows(pool *out, const sensor_set *sensors, matrix rows, range held);

#endif
