/* The layer that takes the standard normal law rho to about (u^2 + a little) rho, for a train u of
 * piecewise linear functions: the squared inverse Rosenblatt transport of Cui and Dolgov. */
#ifndef BAYES_TRANSPORT_SQUARED_H
#define BAYES_TRANSPORT_SQUARED_H

#include "bayes/transport/map.h"
#include "tt/core.h"

/* The functions have KNOTS even knots, and are constant beyond the outer ones. */
enum { KNOTS = 25 };
static const double KNOT_REACH = 4.2;

/* A point lies between `knot` and the next, which has this `share` of it. */
typedef struct {
  int64_t knot;
  double share;
} knot_place;

knot_place place_among_knots(double z);

/* Sets (KNOTS): the weights of a rule for rho. They sum to 1. */
void knot_masses(double *masses);

/* Local. It refers to the cores (width), which hold the values at the knots. Under that rule they
 * must all have orthonormal rows. */
const layer *squared_layer(pool *out, const layer *outer, const core *cores, int64_t width);

#endif
