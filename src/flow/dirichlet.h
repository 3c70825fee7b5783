/* The points of a piece whose heads are given, by a Dirichlet condition, and the check that they
 * determine the others. */
#ifndef FLOW_DIRICHLET_H
#define FLOW_DIRICHLET_H

#include "flow/conditions.h"
#include "mesh/piece.h"

typedef struct {
  matrix values; /* (the piece's points, 1): NaN where none is given */
  bool *is_free; /* (own points): without a given head, and in some cell */
} dirichlet_points;

/* Collective. Refuses a connected part of the mesh without a given head, and a load (own points) at
 * a point of no cell. */
dirichlet_points dirichlet_points_of(pool *out, const mesh_piece *piece,
                                     const flow_conditions *conditions, const double *loads);

#endif
