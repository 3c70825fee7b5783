/* The centred normal density with covariance mu I + (1 - mu) 1 1^T, from its logarithm. */
#include "exponential.h"
#include "job.h"
#include "problem.h"

#include <math.h>
#include <stdlib.h>

enum { MODE_LIMIT = 1000 };

/* The logarithm is a sum of one term in each y_m, plus 2 coupling sum_{i < m} y_i y_m. The rank
 * indices stand for 1, the sum of the y_i so far, and the finished terms. */
static exptt_status make_exponent(job *work, int modes, double mu) {
  double largest = mu + modes * (1 - mu), coupling = (1 - mu) / (2 * mu * largest);
  double square = coupling - 1 / (2 * mu);
  double constant = -(log(2 * M_PI) + (log(largest) + (modes - 1) * log(mu)) / modes) / 2;
  /* [a, k, b], where y^2 = p_0 + sqrt(2) p_2 */
  const double inner[3][3][3] = {{{1, 0, constant + square}, {0, 1, 0}, {0, 0, M_SQRT2 * square}},
                                 {{0, 1, 0}, {0, 0, 2 * coupling}},
                                 {{0, 0, 1}}};
  double last[3][3];
  for (int a = 0; a < 3; a++)
    for (int k = 0; k < 3; k++)
      last[a][k] = inner[a][k][2];
  exptt_core cores[MODE_LIMIT];
  for (int m = 0; m < modes; m++)
    cores[m] = (exptt_core){m > 0 ? 3 : 1, 3, m + 1 < modes ? 3 : 1, EXPTT_HERMITE,
                            m + 1 < modes ? (const double *)inner : (const double *)last};
  return exptt_train_create(work->context, modes, cores, 0, NULL, NULL, &work->input);
}

static exptt_status run(job *work) {
  TRY(make_exponent(work, (int)strtod(exptt_settings_get(work->settings, "gaussian.modes"), NULL),
                    strtod(exptt_settings_get(work->settings, "gaussian.mu"), NULL)));
  return job_write_exponential(work);
}

const problem gaussian_problem = {"gaussian", run, summarise_exponential};
