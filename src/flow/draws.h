/* Points y with importance weights. Heads and their errors grow like exp(a y) and like polynomials
 * of high degree, so their mean squares lie where plain samples seldom go. All is local. */
#ifndef FLOW_DRAWS_H
#define FLOW_DRAWS_H

#include "base/digital_sequence.h"
#include "flow/log_field.h"

/* The sum of roots[i]^2 f(y_i) estimates E[f]. */
typedef struct {
  matrix y;
  double *roots;
} weighted_points;

/* A Latin hypercube for errors, in the variables from `first` on. */
weighted_points draw_widely(pool *out, const log_field *field, int64_t first, int64_t count,
                            random_stream *stream);

/* Independent scramblings of one quasi-random sequence, whose scatter gives the standard error. */
enum { REPLICATES = 16 };

/* For means. Number i is point i / REPLICATES of the replicate i % REPLICATES. The roots are not
 * divided by any count. */
weighted_points draw_evenly(pool *out, const log_field *field, digital_sequence sequence,
                            uint64_t seed, range numbers);

/* (count, modes): independent points of the variables' law. */
matrix draw_plainly(pool *out, const log_field *field, int64_t count, random_stream *stream);

#endif
