/* What drives the flow: the keys of [boundary.NAME], darcy.boundary, darcy.source and darcy.wells,
 * as numbers at a mesh's points. */
#ifndef FLOW_CONDITIONS_H
#define FLOW_CONDITIONS_H

#include "mesh/mesh.h"
#include "settings/settings.h"

/* An *outlet* is a part of the boundary with a given head: a Dirichlet boundary. A given
 * inflow is a Neumann condition. */
typedef struct {
  int64_t outlets;
  const char **names;  /* (outlets) */
  bool whole_boundary; /* the one outlet is all of the boundary, and `heads` holds only there */
  /* These have this process's points in their rows. */
  double *heads; /* NaN where none is given; the mean where outlets meet */
  double *loads; /* the integrals of the source, inflows and wells against the shape functions */
  matrix shares; /* (points, outlets): which part of a point's outflow belongs to each */
} flow_conditions;

/* Collective. For a mesh of linear cells. */
flow_conditions conditions_from(pool *out, const exptt_mesh *mesh, const exptt_settings *settings);

#endif
