/* The smallest box around points that are spread over the processes. */
#ifndef MESH_BOUNDING_BOX_H
#define MESH_BOUNDING_BOX_H

#include "base/matrix.h"

typedef struct {
  double low[3], high[3], extent[3]; /* 0 for a missing axis */
} bounding_box;

/* Collective. Around the rows of `points`, and those of `more`, which may be (matrix){0}. */
bounding_box box_around(exptt_context *context, matrix points, matrix more);

/* Collective. Around the rows j with counts[j]. */
bounding_box box_around_some(pool *parent, matrix points, const bool *counts);

/* Local. */
double box_longest_side(bounding_box box);

#endif
