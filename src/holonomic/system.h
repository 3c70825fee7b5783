/* The gradient system A(h) d_m V + d_m h B(h) V = 0 of V = (w, w', ..., w^(n-1))(h), as a problem
 * for the sweeps. V is a train whose first mode runs over its n components. With the equation's
 * coefficients a_i and their integrals G_i, the system reads
 *
 *   d_m V_i - V_{i+1} d_m h = 0  for i < n - 1,     a_n(h) d_m V_{n-1} + sum_i V_i d_m G_i(h) = 0.
 *
 * Its solutions form a space of dimension n at each node. A value at a point would not pin one down
 * in many variables, so the problem penalises |E[V] - targets|^2. All is collective. */
#ifndef HOLONOMIC_SYSTEM_H
#define HOLONOMIC_SYSTEM_H

#include "als/gradient_form.h"
#include "holonomic/composition.h"

/* The left-hand side, with polynomials of h rounded to `tolerance`. It refers to `sizes`. */
gradient_map gradient_system(pool *out, const composition *c, const int64_t *sizes,
                             double tolerance);

/* Local. About how much memory anchored_problem needs. */
double system_bytes(gradient_map system);

/* It refers to `targets`, which is (this process's nodes, n). */
als_problem anchored_problem(pool *out, gradient_map system, matrix targets, double tolerance);

/* Local. A V whose cores span the functions of `u` in each of n components; its rows are 0. */
train *train_with_components(pool *out, const train *u, int64_t n);

/* Local. It shares the cores of `v`. */
train *train_component(pool *out, const train *v, int64_t component);

#endif
