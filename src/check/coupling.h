/* An exponent in a gauge that shows how its variables are coupled. Right of each bond, its
 * functions are 1, phi_1, phi_2, ...: orthonormal, and sorted so that the derivatives by the
 * variables left of the bond need only 1 and the first few. Those couple the two sides. */
#ifndef CHECK_COUPLING_H
#define CHECK_COUPLING_H

#include "tt/train.h"

typedef struct {
  const train *given;
  matrix map;        /* from its rows to those of `cores`, or to the slopes */
  core *cores;       /* (modes), each of size 2 or more; null in affine_coupling */
  int64_t *counts;   /* (modes + 1): of the coupling functions, at the bond left of each mode */
  double *strengths; /* (modes): the norm of the part of d_m h that depends on later variables */
  double strength;   /* the norm of those */
} coupling_form;

/* Collective. At each bond, the gradient may lose `accuracy`, as a root mean square over nodes. */
coupling_form coupling_form_of(pool *out, const train *h, double accuracy);

/* Local. For an affine h, which has no coupling functions. It has the slopes in place of cores. */
coupling_form affine_coupling(pool *out, const train *h);

/* Local. Core m with only 1 and the coupling functions on its right. */
core coupled_columns(pool *out, const coupling_form *h, int64_t m);

/* Local. The most coupling functions at any bond. */
int64_t coupling_rank(const coupling_form *h);

#endif
