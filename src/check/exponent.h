/* An exponent h, prepared for the solvers and the estimator. All is collective. */
#ifndef CHECK_EXPONENT_H
#define CHECK_EXPONENT_H

#include "cross/node_function.h"

typedef enum { SHAPE_AFFINE, SHAPE_QUADRATIC, SHAPE_GENERAL } exponent_shape;

typedef struct {
  train *varying;         /* h - E[h], rounded to round-off, with orthonormal rows in its cores, no
                             log_scale */
  double *mean;           /* (this process's nodes) */
  exponent_shape shape;   /* up to the round-off of the input */
  double curvature;       /* the largest norm at any node of the part above degree 1 */
  double *gap;            /* (this process's nodes): the proved spectral gap; null if unproved */
  train *potential;       /* V, or null before exponent_add_potential */
  double potential_error; /* in L2, as a root mean square over the nodes */
  quadrature_cache *rules;
} exponent;

/* Refuses an exponent whose values overflow. */
exponent *exponent_prepare(pool *out, const train *h);

/* The same without forming cores, for an affine h in Hermite variables; null for any other. Its
 * `varying` is in the plain gauge (tt/affine.h), and serves only trains of terms. */
exponent *exponent_from_slopes(pool *out, const train *h);

/* Local. What round-off in the slopes, and the part of h that is not affine, do to exp(h_j). */
double affine_input_error(const exponent *e, int64_t j);

/* The nodes that each process picks from its own. It refers to `e`. */
exponent *exponent_pick_nodes(pool *out, const exponent *e, const int64_t *picks, int64_t count);

/* Local. exp(h - E[h]). It refers to `e`. */
node_function exponential_of(const exponent *e);

#endif
