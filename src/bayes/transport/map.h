/* A map x = T(z) that takes standard normal z to about a posterior. It is a chain of layers, each
 * of which acts on the last few variables. All is local. */
#ifndef BAYES_TRANSPORT_MAP_H
#define BAYES_TRANSPORT_MAP_H

#include "linalg/dense.h"

typedef enum { FORWARD, BACKWARD } direction;

/* A map is its innermost layer, the first to act on z. Several maps may share outer layers. */
typedef struct layer {
  const struct layer *outer;
  int64_t width; /* the number of its variables */
  /* Maps (any, width) in place, and adds the forward log det of each row to `log_det`. */
  void (*apply)(pool *scratch, const void *data, direction way, matrix points, double *log_det);
  const void *data;
} layer;

/* Both work in place, and return log det dT/dz for each row. */
double *map_forward(pool *out, const layer *map, matrix points);
double *map_backward(pool *out, const layer *map, matrix points);

/* The layer x = mean + frame^T factor z, for a lower triangular factor and an orthogonal frame. */
layer *affine_layer(pool *out, const layer *outer, matrix mean, matrix factor, matrix frame);

/* Collective. The layer that gives z the mean and covariance of all processes' `points`
 * (any, M). It works along the rows of the orthogonal `frame` (M, M), and only shifts along all but
 * the last `informed`. */
layer *whitening_layer(pool *out, const layer *outer, matrix points, matrix frame,
                       int64_t informed);

/* Collective. The layer that removes the quadratic part of the log weights (any), which have the
 * mean 0, at all processes' nearly standard normal points (any, M). Its noise is that of a
 * whitening layer times the log weights' deviation. */
layer *levelling_layer(pool *out, const layer *outer, matrix points, const double *log_weights);

/* The factor that damps an estimate by the share which its noise has in it. */
double noise_damping(double estimate, double noise_variance);

#endif
