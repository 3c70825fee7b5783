/* The rows of least energy at many nodes, by a tree of reduced bases.
 *
 * The solutions at nodes with like operators span few dimensions. So each cluster of such nodes
 * takes the span of a few of its solutions, the snapshots, and solves the others by Galerkin there;
 * its own clusters do the same. A sketch of each node's whole residual decides whether that was
 * enough. If not, the node goes back to the larger space. */
#ifndef ALS_NODE_CLUSTERS_H
#define ALS_NODE_CLUSTERS_H

#include "als/site.h"

typedef struct {
  matrix rows;      /* (this process's nodes, rank), of length 1 */
  double *energies; /* (this process's nodes): rows[j] A_j rows[j]^T */
} node_solutions;

/* Local. At each node, the row that minimises the energy among those with its value of
 * <row, ahead->rhs>, with a residual of about `accuracy` at most. The problem has N, one term, and
 * a right-hand side of rank 1. */
node_solutions solve_node_clusters(pool *out, const als_problem *problem, const environment *ahead,
                                   double accuracy);

#endif
