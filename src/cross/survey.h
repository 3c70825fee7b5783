/* A first look at exp(h) along each mode, by Gibbs chains that follow exp(2 h) rho on Gauss points.
 * A fibre of h comes straight from its cores, so this is cheap. */
#ifndef CROSS_SURVEY_H
#define CROSS_SURVEY_H

#include "cross/node_function.h"

typedef struct {
  int64_t max_rank, max_size;
  uint64_t seed;
} cross_limits;

typedef struct {
  const quadrature *rule; /* with as many points as the mode needs polynomials */
  core values;            /* the exponent's core at its points */
  double *log_roots;      /* (points): log sqrt(w_q) */
  double *marginal;       /* (points): the law of exp(2 h) rho */
  double *spectrum;       /* (points): each degree's share of the squared norm */
  double *slope_energy; /* the mean of sigma (dh/dy)^2 over the points, as the highest degree feels
                           it */
} mode_survey;

/* Collective. (modes). Together the rules leave a residual of `tolerance`, if any rules can. Each
 * then gains the share `widening` of its points. */
mode_survey *survey_modes(pool *out, const node_function *f, const cross_limits *limits,
                          double tolerance, double widening);

/* Local. About |B v|^2 for a polynomial v of this degree and norm 1. */
double degree_energy(const mode_survey *s, int64_t degree);

/* Local. An index drawn in proportion to `weights`. */
int64_t draw_weighted(random_stream *stream, const double *weights, int64_t count);

/* Local. [i, b] = sum_a states[i, a] values[a, picks[i], b] */
matrix states_at_points(pool *out, matrix states, core values, const int64_t *picks);

#endif
