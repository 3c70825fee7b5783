/* Judges candidates for exp(h - E[h]), by the best means that the exponent allows. Candidates have
 * rows of length 1 or 0, and cores whose rows are singular vectors. All is collective. */
#ifndef CHECK_JUDGE_H
#define CHECK_JUDGE_H

#include "check/affine_error.h"
#include "check/pointwise.h"
#include "check/residual.h"
#include "tt/round_to_goal.h"

typedef enum {
  JUDGE_EXACTLY,   /* an affine h: check/affine_error.h */
  JUDGE_BY_BOUND,  /* another with a proved gap: the residual's bound, and samples for the factor */
  JUDGE_BY_SAMPLES /* any other: check/sampled.h, with its search */
} judge_kind;

typedef struct {
  const exponent *e;
  judge_kind kind;
  sampler samples;
  const pivot_nodes *pivots; /* may be null */

  bool keeps_factors; /* also where it knows better ones */
} judge;

/* What a solver steers by, in the memory of `u`. */
typedef struct {
  train *u;
  nodal_errors errors;
  residuals r;       /* with JUDGE_BY_BOUND, or from energies; else its `squares` are null */
  bool open_factors; /* they are still to be fitted */
} candidate;

/* All figures about a result, in the memory of `u`. Those without `squares` are not known by node.
 */
typedef struct {
  train *u;
  double error; /* what the tolerance bounds; never NaN */
  residuals r;
  nodal_errors sampled;
  nodal_errors proved; /* bounds on the whole error; NaN unless h is affine */
  pointwise_errors pointwise;
  bool remote_growth; /* see check/weight_map.h */
  int64_t peak_size;  /* about the polynomials that the farthest peak needs */
} error_figures;

/* Local. It refers to `e`. */
judge *judge_new(pool *out, const exponent *e, double expected, uint64_t seed);

/* With `open_factors`, the nodes of `u` have no meaningful log_scale yet. `energies` is null, or
 * holds <u_j, (N + V) u_j> in the memory of `u`. */
candidate judge_candidate(judge *j, train *u, bool open_factors, double *energies);

/* Local. For tt/round_to_goal.h and cross, and the way back from their result. */
rounding_goal rounding_for(judge *j, double error, double goal, int64_t max_rank);
candidate candidate_of(judged_train judged);

/* Rounds `c` as far as `goal` allows. */
candidate trim_candidate(pool *out, judge *j, candidate c, double goal, int64_t max_rank);

/* Adds the figures that the judge did not need. For a solver, those may come from a sample of the
 * nodes. `thorough` is for check/pointwise.h. */
error_figures measure_errors(judge *j, candidate c, residual_effort effort, bool thorough);

/* A copy of a train from any source, in the form of a candidate. A sum keeps its terms, and needs
 * an exponent from exponent_from_slopes. */
train *as_candidate(pool *out, const train *u);

#endif
