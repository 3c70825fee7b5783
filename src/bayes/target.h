/* The unnormalised posterior exp(l) rho. The log-likelihood is a replicated train
 * (tt/replicated.h): a scalar is l itself, and any other is a misfit, with l = -|misfit|^2 / 2.
 *
 * Searches run in the variables x of basis/free_variable.h. Points are rows. All functions are
 * local. */
#ifndef BAYES_TARGET_H
#define BAYES_TARGET_H

#include "tt/train.h"

/* (y.rows): l */
double *log_likelihood_at(pool *out, const train *l, matrix y);

/* (x.rows): the logarithm of the density of x; minus infinity for a NaN. */
double *free_log_density(pool *out, const train *l, matrix x);

/* Its gradient (1, M) and its Hessian (M, M) at one point. */
void free_derivatives(pool *parent, const train *l, const double *x, matrix gradient,
                      matrix hessian);

#endif
