/* Sums of a correlation over many points, through a regular grid: c(x, z) becomes
 * sum_ab p_a(x) c(g_a, g_b) p_b(z), with local Lagrange polynomials p_a of the grid points g_a.
 * Work and memory are linear in the points, and messages do not grow with them.
 *
 * A rough kernel is smoothed over one spacing H. Sums against smooth charges are still accurate,
 * to order H^(dimension + 2 smoothness). */
#ifndef FIELD_GRID_SUM_H
#define FIELD_GRID_SUM_H

#include "field/correlation.h"
#include "field/toeplitz.h"
#include "mesh/bounding_box.h"

typedef struct {
  int64_t sizes[3], count;
  int orders[3]; /* the points of a stencil; 1 along a flat axis */
  double low[3], spacing[3];
  double *kernel; /* (sizes): the correlation at each offset */
  toeplitz convolution;
} kernel_grid;

/* Collective. A grid over the box with at most `budget` points: the lattice of `places` if they
 * have one, which makes the sums over them exact, or else the finest. */
const kernel_grid *kernel_grid_new(pool *out, const correlation *c, bounding_box box, matrix places,
                                   int64_t budget);

/* Local. What the grid gives for c(x, x) = 1, at a point of `axes` coordinates. */
double kernel_grid_diagonal(const kernel_grid *grid, const double *x, int64_t axes);

/* Collective. As direct_sum, for points in the box. */
void grid_sum(pool *parent, const kernel_grid *grid, matrix sources, matrix charges, matrix targets,
              matrix sums);

#endif
