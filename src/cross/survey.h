/* A first look at f along each mode, by Gibbs chains that follow f^2 rho on Gauss points.
 * A fibre of h comes straight from its cores, so this is cheap. */
#ifndef CROSS_SURVEY_H
#define CROSS_SURVEY_H

#include "cross/error_points.h"
#include "cross/node_function.h"

typedef struct {
  int64_t max_rank, max_size;
  uint64_t seed;
  bool for_residual; /* errors are meant as residuals |B u| / |u| of exp, and not in L2 */
} cross_limits;

typedef struct {
  const quadrature *rule; /* with as many points as the mode needs polynomials */
  core values;            /* the core of h at its points */
  double *log_roots;      /* (points): log sqrt(w_q) */
  double *marginal;       /* (points): the law of f^2 rho */
  double *spectrum;       /* (points): each degree's share of the squared norm */
  double *slope_energy; /* the mean of sigma (dh/dy)^2 over the points, as the highest degree feels
                           it */
} mode_survey;

/* Collective. (modes). Together the rules leave an error of `tolerance`, if any rules can. Each
 * then gains the share `widening` of its points. Half the chains start at the points of largest
 * error. */
mode_survey *survey_modes(pool *out, const node_function *f, const cross_limits *limits,
                          double tolerance, double widening, const error_points *worst);

/* Local. About the squared error that a missing polynomial of this degree and norm 1 makes. */
double degree_energy(const cross_limits *limits, const mode_survey *s, int64_t degree);

/* Local. [i, b] = sum_a states[i, a] values[a, picks[i], b] */
matrix states_at_points(pool *out, matrix states, core values, const int64_t *picks);

#endif
