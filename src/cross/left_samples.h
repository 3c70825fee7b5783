/* The random points left of each bond, at which TT-cross looks at exp(h). */
#ifndef CROSS_LEFT_SAMPLES_H
#define CROSS_LEFT_SAMPLES_H

#include "cross/survey.h"

/* Points on one side of a bond: the exponent's functions there, and log sqrt(weight). */
typedef struct {
  matrix states;
  double *log_roots;
} point_set;

/* Local. exp(log_scales[i]) [i, c] = exp(h(left[i], right point c)) times that point's root */
matrix values_between(pool *out, const node_function *f, matrix left, point_set right,
                      double *log_scales);

/* Collective. [i, c]: exp(h) times both points' roots, and one factor that keeps all in range. */
matrix weighted_values(pool *out, const node_function *f, point_set left, point_set right);

/* Collective. (modes): this process's share of `count` weighted samples of the node and the
 * variables left of each bond. Any leading part of each share is a sample too. `guides` is null, or
 * holds for each bond some points right of it; the samples then go where exp(h) at those points is
 * hardest to tell from its values elsewhere. */
point_set *left_samples(pool *out, const node_function *f, const mode_survey *modes,
                        const point_set *guides, int64_t count, uint64_t seed);

/* Local. (modes): the functions of h left of each bond, at this process's share of the points of
 * largest error.
 */
matrix *error_point_states(pool *out, const train *h, const error_points *worst);

#endif
