/* What the L2 error does not tell: how u compares with exp(h) at likely points. The norm of
 * exp(s y) lies near y = 2 s, so at a large variance u can meet its tolerance and be far off, or
 * negative, for most y. */
#ifndef CHECK_POINTWISE_H
#define CHECK_POINTWISE_H

#include "check/exponent.h"

/* From samples of rho. */
typedef struct {
  double negative_share; /* of those at which u is not positive at some node */
  double percentile;     /* the 99th, of |u / exp h - 1| over the samples and nodes */
  double prior_error;    /* the relative L2 error, as these samples alone would have it */
} pointwise_errors;

/* Collective. `squares` has the squared errors at this process's nodes. They say which nodes of a
 * large mesh to look at, beside random ones. It takes more samples if `thorough`, or if some errors
 * of a field are large. */
pointwise_errors measure_pointwise(pool *parent, const exponent *e, const train *u,
                                   const double *squares, bool thorough, uint64_t seed);

#endif
