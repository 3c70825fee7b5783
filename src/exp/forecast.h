/* What the exponential of a log-normal field will take, in a fraction of a second.
 *
 * The distance d of a sample of the nodes from the span of n pivots (check/pivots.h) falls like
 * exp(-a n^p), so a few hundred pivots tell how many the tolerance needs. Ranks, work and memory
 * follow from that number, by ratios that benchmarks/scaling/reach.py checks. */
#ifndef EXP_FORECAST_H
#define EXP_FORECAST_H

#include "exp/options.h"
#include "tt/train.h"

typedef struct {
  bool by_pivots;          /* the result is to come from exp/by_pivots.h, */
  double pivots;           /* with so many */
  bool is_below_round_off; /* for that way */
  double needed_rank;      /* whatever the limit on ranks */
  core *shapes;            /* (modes), without data */
  double flops;            /* on the busiest process */
  double output;           /* the bytes of the result */
  double seconds;          /* with the writing of the result; NaN for paper and taylor */
  double bytes;            /* on each process, beyond the input */
  const char *advice;      /* what would be cheap; null if this run is */
} forecast;

/* Collective. For an exponent like `h` on `nodes` nodes. False unless that is affine in Hermite
 * variables. A compact `h` will do. */
bool forecast_exp(pool *out, const train *h, int64_t nodes, const solver_options *options,
                  forecast *f);

/* Local. Says it in the log. */
void log_forecast(exptt_context *context, const forecast *f);

#endif
