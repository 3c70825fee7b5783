/* The settings of [solver], as numbers. */
#ifndef EXP_OPTIONS_H
#define EXP_OPTIONS_H

#include "als/local_solve.h"
#include "cross/survey.h"
#include "io/checkpoint.h"

/* Relative to the tolerance: what a solver aims at, and the same where samples alone judge. */
static const double FIRST_GOAL = 0.9, SAMPLED_AIM = 0.5;
/* A sampled figure is content at this share of its tolerance: a user's own samples should confirm
 * it too, and they are noisy. */
static const double SAMPLED_MARGIN = 0.8;
/* An error at all nodes that exceeds the subset's by this factor shows that the subset misled. A
 * tighter goal overshoots by as much, so that one more round is enough. */
static const double SCATTER = 1.3;
enum { ROUNDS = 8 };

struct progress_store;

typedef struct {
  const exptt_settings *settings; /* for the keys of single methods */
  double tolerance;
  double pointwise_tolerance; /* infinite for none */
  int64_t max_rank, max_size, max_sweeps;
  uint64_t seed;
  bool as_sum;
  bool is_step; /* of other work, whose user is not concerned with its notes */
  const struct progress_store *store; /* null without checkpoints */
} solver_options;

/* The second has a tolerance of its own. */
solver_options solver_options_from(const exptt_settings *settings);
solver_options solver_options_for(const exptt_settings *settings, double tolerance);

/* Those of a user's own exponential, which alone reads solver.form. */
solver_options exponential_options(const exptt_settings *settings);

bool is_closed_form_allowed(const exptt_settings *settings);
local_solver chosen_local_solver(const solver_options *options);

static inline cross_limits cross_limits_of(const solver_options *options) {
  return (cross_limits){options->max_rank, options->max_size, options->seed, false};
}

#endif
