/* The Gaussian noise of the observations. All is local. */
#ifndef BAYES_NOISE_H
#define BAYES_NOISE_H

#include "bayes/observations.h"
#include "settings/report.h"

typedef struct {
  double *deviations; /* (J) */
  matrix factor;      /* (J, J): r with the covariance r^T r; no rows for independent noise */
} noise_law;

/* Refuses a noise that is no law. Reports observations and log_normaliser. */
noise_law noise_of(pool *out, observations seen, int64_t count, exptt_report *report);

/* Makes each row of (any, J) a misfit, whose noise is standard normal. */
void noise_whiten(const noise_law *noise, matrix differences);

/* Local. Whether a square matrix is as symmetric as a table of a covariance must be. */
bool noise_is_symmetric(matrix c);

#endif
