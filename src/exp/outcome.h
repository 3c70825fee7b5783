/* What a method hands back, and how it is judged and reported. */
#ifndef EXP_OUTCOME_H
#define EXP_OUTCOME_H

#include "check/residual.h"
#include "check/sampled.h"
#include "exp/options.h"

typedef struct {
  candidate result;
  sampled_errors sampled;
  const char *method; /* the one that made the result */
  int64_t sweeps;
  bool resumed;
} outcome;

/* Collective. Judges a train from any source, with its own factors: it becomes the result, in
 * orthogonal form. Fills `result` and `sampled`. */
outcome judge_train(pool *out, const exponent *e, const train *u, residual_effort effort,
                    uint64_t seed);

/* Local. The bound, or the residual where none is proved, and the sampled error are within it. */
bool meets_tolerance(const outcome *o, double tolerance);

/* Local. residual, error_bound and sampled_error. */
void report_errors(exptt_report *report, const outcome *o);

/* Collective. Ends a solve: moves the result's factors into its rows where they fit, and reports
 * all that <exptt/function.h> promises. */
void report_outcome(exptt_report *report, const outcome *o, double tolerance, bool converged);

/* Local. Why the tolerance was missed, and what to try. */
const char *advice_for(pool *out, const outcome *o, const solver_options *options);

#endif
