/* An exponent in the gauge that the pass needs. Right of each bond, its functions are 1, phi_1,
 * phi_2, ...: orthonormal, and sorted so that the derivatives by the variables left of the bond
 * need only 1 and the first few. Those couple the two sides. An affine exponent has none. */
#ifndef EXP_PASS_COUPLING_H
#define EXP_PASS_COUPLING_H

#include "check/exponent.h"

typedef struct {
  const train *given;
  matrix map;        /* from its rows to those of `cores`, or to the slopes */
  core *cores;       /* (modes), each of size 2 or more; null if h is affine */
  int64_t *counts;   /* (modes + 1): of the coupling functions, at the bond left of each mode */
  double *strengths; /* (modes): the norm of the part of d_m h that depends on later variables */
} coupling_form;

/* Collective. At each bond, the gradient may lose `accuracy`, as a root mean square over nodes. */
coupling_form coupling_form_of(pool *out, const exponent *e, double accuracy);

/* Local. The most coupling functions at any bond. */
int64_t coupling_rank(const coupling_form *h);

#endif
