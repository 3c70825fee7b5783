/* The function whose statistics are wanted: a train or its exponential, each by the cheapest exact
 * way. */
#ifndef STATS_SUBJECT_H
#define STATS_SUBJECT_H

#include "stats/moments.h"
#include "tt/affine.h"

typedef struct {
  const train *t;
  bool exponential;
  bool affine; /* `rows` serve in place of the cores */
  affine_rows rows;
  bool is_pooled; /* the caller needs the Sobol indices of the whole field alone */
} subject;

/* Collective. Refuses an exponential without a closed form or a variance. */
subject subject_new(pool *out, const train *t, bool exponential);

/* As train_moments, train_coefficients and train_evaluate. For an exponential, the degrees must be
 * below BASIS_SIZE_LIMIT. */
node_moments subject_moments(pool *out, const subject *f);
matrix subject_coefficients(pool *out, const subject *f, matrix degrees);
matrix subject_values(pool *out, const subject *f, matrix points);

#endif
