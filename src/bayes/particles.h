/* Sequential Monte Carlo along a bridge from a normal law to a posterior. All is collective. */
#ifndef BAYES_PARTICLES_H
#define BAYES_PARTICLES_H

#include "bayes/model.h"
#include "bayes/peaks.h"
#include "bayes/transport/map.h"

/* The densities N(x; centre, I) exp(power excess(x)) for powers from 0 to 1. The last is the
 * posterior, or with several peaks the share of it that belongs to one. For the centre 0 and no
 * peaks, the excess is l. */
typedef struct {
  const likelihood_model *model;
  matrix centre;         /* (1, M) */
  const peak_set *peaks; /* or null */
  int64_t peak;
  double power;
  random_stream seeds;
} bridge;

typedef struct {
  pool *memory;
  int64_t total;
  matrix x;       /* (my_part(total), M) */
  double *excess; /* (my_part(total)) */
  double step;    /* of the moves, up to 1 for independent proposals */
} particles;

/* (x.rows), by the surrogate. */
double *bridge_excess(pool *out, const bridge *b, matrix x);

/* Local. At the bridge's power, up to a constant. */
double bridge_log_density(const bridge *b, const double *x, double excess);

/* Local. (my_part(total), M): standard normal numbers, new at each call. */
matrix bridge_noise(pool *out, bridge *b, int64_t total);

/* Of the power 0. */
particles particles_new(pool *out, bridge *b, int64_t total);

/* Raises the power as far as the weights allow, and draws `total` particles by those weights.
 * Copies of one lie side by side. */
void particles_advance(particles *p, bridge *b, int64_t total);

/* Takes Metropolis steps with preconditioned Crank-Nicolson proposals in the map's variables z,
 * until the resampled particles decorrelate. Returns the share of the last that was accepted. */
double particles_move(particles *p, bridge *b, const layer *map);

/* Local. About `total` of all processes' particles, evenly spread; these are this one's. */
matrix particles_thinned(const particles *p, int64_t total);

#endif
