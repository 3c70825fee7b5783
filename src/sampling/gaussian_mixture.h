/* A weighted sum of normal laws. Points are rows. All functions but one are local. */
#ifndef SAMPLING_GAUSSIAN_MIXTURE_H
#define SAMPLING_GAUSSIAN_MIXTURE_H

#include "linalg/gaussian.h"

typedef struct {
  int64_t count;
  gaussian *laws; /* (count) */
  double *shares; /* (count): they sum to its mass, mostly 1 */
} gaussian_mixture;

/* An empty one, with room for so many laws. */
gaussian_mixture mixture_new(pool *out, int64_t room);

/* It refers to the law. */
void mixture_add(gaussian_mixture *q, gaussian law, double share);

/* Collective. A copy of process 0's. */
gaussian_mixture mixture_shared(pool *out, const gaussian_mixture *q);

/* (x.rows) */
double *mixture_log_density(pool *out, const gaussian_mixture *q, matrix x);

/* For the mass 1. Sets the mean (1, M) and the covariance (M, M). */
void mixture_moments(pool *parent, const gaussian_mixture *q, matrix mean, matrix covariance);

/* A normal law that is wider by this factor covers the tails of one in so many variables. */
double tail_widening(int64_t modes);

#endif
