/* Which terms join a greedy set of polynomials, and which leave it. All is collective. */
#ifndef FIT_TERM_CHOICE_H
#define FIT_TERM_CHOICE_H

#include "fit/fit_data.h"
#include "fit/terms.h"

/* What a fit to the present terms has found, at this process's samples of fit_data.all. */
typedef struct {
  const double *weights; /* factors of their equations */
  matrix residual;       /* (samples, K), times the weights */
  const double *squares; /* (terms): the mean squares to expect of the true coefficients */
} term_evidence;

/* With more terms, up to `size` in all. */
term_set terms_grown(pool *out, const fit_data *data, const term_set *terms, term_evidence evidence,
                     int64_t size);

/* At most `size` terms: the largest, down to the mean square `least`, and those below them. */
term_set terms_thinned(pool *out, const term_set *terms, const double *squares, int64_t size,
                       double least);

#endif
