/* The field of one zone: its operator, given its measurements, and its values at its nodes. All is
 * collective. */
#ifndef FIELD_ZONE_FIELD_H
#define FIELD_ZONE_FIELD_H

#include "field/kl_solve.h"
#include "field/measurements.h"

/* Some of this process's nodes. */
typedef struct {
  int64_t *indices;
  matrix points;              /* in correlation lengths */
  double *shifts, *variances; /* by kriging, for a field of variance 1 */
} node_list;

typedef struct {
  int index; /* in the zoning */
  const zone_law *law;
  bounding_box box; /* of its nodes, without the strays */
  double measure;
  node_list nodes, strays;
  kl_solution solution;
} zone_field;

zone_field zone_field_new(pool *out, const exptt_mesh *mesh, const zoning *zones, int zone,
                          const measurements *given, const exptt_settings *settings);

/* Sets the zone's rows of a field: the mean, and mode m in the column 1 + columns[m]. `lost` gets
 * the variance that the modes lack at each node, over that of the law. */
void zone_field_fill(pool *parent, const zone_field *z, const int64_t *columns, matrix rows,
                     double *lost);

#endif
