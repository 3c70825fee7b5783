/* What a method hands back, and how it is reported. */
#ifndef EXP_OUTCOME_H
#define EXP_OUTCOME_H

#include "check/judge.h"
#include "exp/options.h"

typedef struct {
  error_figures v;
  const char *method; /* the one that made the result */
  int64_t sweeps;
  bool resumed;
} outcome;

/* Local. The larger of the error over its tolerance, and of the pointwise error over its own. */
double excess_of(const error_figures *v, const solver_options *options);

/* Local. residual, sampled_error, total_error_bound, remote_growth and the pointwise figures, if it
 * has them. error_bound becomes `bound`. */
void report_errors(exptt_report *report, const error_figures *v, double bound);

/* Collective. Ends a solve: moves the result's factors into its rows where they fit, and reports
 * all that <exptt/function.h> promises. If it has missed, it notes why, and what to try.
 * `other_cause` is given when no limit is to blame, and `addition` ends the message. */
void conclude(exptt_report *report, const outcome *o, const solver_options *options,
              const char *other_cause, const char *addition);

#endif
