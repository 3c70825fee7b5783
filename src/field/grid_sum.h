/* Sums of a correlation over many points, through a regular grid: c(x, z) becomes
 * sum_ab p_a(x) c(g_a, g_b) p_b(z). Work and memory are linear in the points, and messages do not
 * grow with them.
 *
 * A rough kernel is smoothed over one spacing H. Sums against smooth charges are still accurate,
 * to order H^(dimension + 2 smoothness). */
#ifndef FIELD_GRID_SUM_H
#define FIELD_GRID_SUM_H

#include "field/correlation.h"
#include "field/grid.h"
#include "field/toeplitz.h"

typedef struct {
  regular_grid layout;
  matrix points;  /* my_part of the grid's */
  double *kernel; /* (sizes): the correlation at each offset */
  toeplitz convolution;
} kernel_grid;

/* Local. For points of `axes` coordinates. */
const kernel_grid *kernel_grid_new(pool *out, const correlation *c, regular_grid layout,
                                   int64_t axes);

/* Local. What the grid gives for c(x, x) = 1. */
double kernel_grid_diagonal(const kernel_grid *grid, const double *x);

/* Collective. As direct_sum, for points in the box. Sources and targets may also be the matrix
 * grid->points itself. */
void grid_sum(pool *parent, const kernel_grid *grid, matrix sources, matrix charges, matrix targets,
              matrix sums);

/* Collective. The same with the identity for a kernel: the functions that have the given values at
 * grid->points, at the targets. */
void grid_interpolate(pool *parent, const kernel_grid *grid, matrix functions, matrix targets,
                      matrix values);

#endif
