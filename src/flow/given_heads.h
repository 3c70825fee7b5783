/* The points of a piece whose heads are given, and the check that they determine the others. */
#ifndef FLOW_GIVEN_HEADS_H
#define FLOW_GIVEN_HEADS_H

#include "flow/conditions.h"
#include "mesh/piece.h"

typedef struct {
  matrix values; /* (the piece's points, 1): NaN where none is given */
  bool *is_free; /* (own points): without a given head, and in some cell */
} given_heads;

/* Collective. Refuses a connected part of the mesh without a given head, and a load (own points) at
 * a point of no cell. */
given_heads given_heads_of(pool *out, const mesh_piece *piece, const flow_conditions *conditions,
                           const double *loads);

#endif
