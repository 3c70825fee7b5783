/* Trains on tensor grids of Gauss points, for exact integrals over a few modes. All is local. */
#ifndef SUPPORT_GRID_VALUES_H
#define SUPPORT_GRID_VALUES_H

#include "tt/train.h"

enum { NO_DERIVATIVE = -1 };

/* (this process's nodes, points^modes): the values of `t`, or of sqrt(sigma) times its derivative
 * in one mode. If `weighted`, each is multiplied by the root of its quadrature weight. */
matrix grid_values(const train *t, int64_t points, int64_t derived_mode, bool weighted);

#endif
