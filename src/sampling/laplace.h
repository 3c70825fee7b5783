/* Laplace's approximation of a density at a mode, and Newton's step towards that. All is local. */
#ifndef SAMPLING_LAPLACE_H
#define SAMPLING_LAPLACE_H

#include "linalg/gaussian.h"

/* (M, M): the principal axes of the Hessian of a log density, as rows of length 1 /
 * sqrt(curvature). A curvature counts by its absolute value, and as at least `least_curvature`. */
matrix laplace_axes(pool *out, matrix hessian, double least_curvature);

/* (1, M). It leads uphill also where the density is not concave. */
matrix newton_step(pool *out, matrix axes, matrix gradient);

/* The normal law that has one deviation along each of the axes. It refers to `mean`. */
gaussian laplace_law(pool *out, matrix mean, matrix axes);

#endif
