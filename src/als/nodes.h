/* The spatial core: one small independent system at each node. Both functions are local. */
#ifndef ALS_NODES_H
#define ALS_NODES_H

#include "als/site.h"

/* (this process's nodes, rank): the Galerkin solutions in the functions of `ahead`. */
matrix solve_nodes(pool *out, const als_problem *problem, const environment *ahead);

/* (this process's nodes): rows[j] A_j rows[j]^T */
double *node_energies(pool *out, const als_problem *problem, const environment *ahead, matrix rows);

#endif
