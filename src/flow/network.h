/* The linear finite elements of -div(kappa grad w) on a piece of a mesh, as a network of edges:
 *
 *   A(kappa) w = D^T (conductances * D w),  conductances = W kappa,
 *
 * where D takes the difference of w along each edge. Any symmetric matrix whose rows sum to 0 has
 * this form, so it serves every kind of cell. kappa is given at *sites*: the points, of which a
 * cell takes the mean, or for P0 the cells. */
#ifndef FLOW_NETWORK_H
#define FLOW_NETWORK_H

#include "linalg/lanes.h"
#include "mesh/piece.h"

typedef struct {
  int32_t from, to; /* from < to, and `from` is an own point */
} edge;

typedef struct {
  const mesh_piece *piece;
  int64_t points, sites, edge_count; /* of the piece, with its ghosts */
  edge *edges;                       /* all that touch an own point */
  /* The rows of W. */
  int64_t *starts;
  int32_t *columns;
  double *weights;
} network;

/* Local. W includes the factors (sites), so kappa is then relative to them. */
network *network_new(pool *out, const mesh_piece *piece, const double *factors);

/* An edge to a ghost is in another piece too, so each counts half of it in a sum over the mesh. */
static inline double edge_share(const network *net, int64_t e) {
  return net->edges[e].to < net->piece->owned ? 1 : 0.5;
}

/* Local. (edges) from (sites). */
void network_conductances(const network *net, const lanes *kappa, lanes *conductances);

/* Local. flows += A heads, for (points). It is complete at the own points. */
void network_add_flows(const network *net, const lanes *conductances, const lanes *heads,
                       lanes *flows);

#endif
