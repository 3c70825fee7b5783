/* The parts of a mesh that carry independent fields. Each node is in one zone: the first that has a
 * cell at it. The cells that no key names come last. */
#ifndef FIELD_ZONES_H
#define FIELD_ZONES_H

#include "field/zone_law.h"
#include "mesh/geometry.h"

typedef struct {
  int64_t count;
  zone_law *laws;
  int *of_cells, *of_nodes; /* (this process's cells), (this process's nodes) */
  /* (this process's nodes): in no cell, and outside the box around those that are. Such points, as
   * the centres of a drawing's arcs, must not stretch the grid of the sums. */
  bool *is_stray;
  matrix places; /* of this process's nodes */
  domain_rule rule;
  int *of_rule; /* (rule.places.rows) */
} zoning;

/* Collective. Refuses zones that overlap, or have no node. */
zoning zoning_new(pool *out, const exptt_mesh *mesh, const exptt_settings *settings);

#endif
