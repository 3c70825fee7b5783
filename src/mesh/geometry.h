/* Measures and quadrature on a distributed mesh. All is collective. */
#ifndef MESH_GEOMETRY_H
#define MESH_GEOMETRY_H

#include "mesh/mesh.h"

/* This process's share of a rule for the whole domain. Shares follow one another in an order that
 * does not depend on the number of processes. */
typedef struct {
  matrix places;   /* (count, axes) */
  double *weights; /* (count); 0 at a point that belongs to no cell */
} domain_rule;

/* Refuses a degenerate cell, with a message that starts with `place`. */
double mesh_measure(pool *parent, const exptt_mesh *mesh, const char *place);

/* (this process's nodes, axes): the points, or the centroids for P0. It may be a view. */
matrix mesh_node_places(pool *out, const exptt_mesh *mesh);

/* For P0 and P1, the nodes with the integrals of their shape functions: a rule of second order.
 * Those of P2 are not all positive, so it gets the points of mesh/cell_rule.h, cell by cell.
 * Points without any cells weigh alike, and 1 together. */
domain_rule mesh_rule(pool *out, const exptt_mesh *mesh);

#endif
