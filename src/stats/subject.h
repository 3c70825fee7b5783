/* The function whose statistics are wanted: a train or its exponential, each by the cheapest exact
 * way. */
#ifndef STATS_SUBJECT_H
#define STATS_SUBJECT_H

#include "stats/moments.h"

typedef struct {
  const train *t;
  bool exponential;
  bool affine; /* `rows` is that of train_affine_rows, and the cores are not used */
  matrix rows;
} subject;

/* Collective. Refuses an exponential without a closed form or a variance. */
subject subject_new(pool *out, const train *t, bool exponential);

/* As train_moments, train_coefficients and train_evaluate. */
node_moments subject_moments(pool *out, const subject *f);
matrix subject_coefficients(pool *out, const subject *f, matrix degrees);
matrix subject_values(pool *out, const subject *f, matrix points);

#endif
