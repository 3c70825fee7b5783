/* Points y with importance weights. Heads and their errors grow like exp(a y) and like polynomials
 * of high degree, so their mean squares lie where plain samples seldom go. All is local. */
#ifndef FLOW_DRAWS_H
#define FLOW_DRAWS_H

#include "flow/log_field.h"
#include "sampling/replicates.h"
#include "sampling/sobol.h"

/* The sum of roots[i]^2 f(y_i) estimates E[f]. */
typedef struct {
  matrix y;
  double *roots;
} weighted_points;

/* For errors, in the variables from `first` on. */
weighted_points weighted_latin_hypercube(pool *out, const log_field *field, int64_t first,
                                         int64_t count, random_stream *stream);

/* Randomised quasi-Monte Carlo, for means. Number i is point i / REPLICATES of the replicate i %
 * REPLICATES. The roots are not divided by any count. */
weighted_points randomised_qmc_points(pool *out, const log_field *field, sobol_sequence sequence,
                                      uint64_t seed, range numbers);

/* (count, modes): independent points of the variables' law. */
matrix independent_samples(pool *out, const log_field *field, int64_t count, random_stream *stream);

#endif
