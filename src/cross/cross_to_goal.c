#include "cross/cross_to_goal.h"

#include "tt/algebra.h"

#include <math.h>

/* A pass that misses the goal by less than NEAR_MISS truncated too much, so the next aims lower by
 * CAUTION. A wider miss comes from samples or points that were lacking. */
static const double NEAR_MISS = 30, CAUTION = 0.5;
/* Better samples gain more than SAMPLE_GAIN at once. If a pass does not, the rules gain WIDENING of
 * their points: the survey underrates a mode whose high degrees matter only in the tails of
 * another (test cross_alone_resolves_products_of_pairs). */
static const double SAMPLE_GAIN = 5, WIDENING = 0.4;
/* A pass that gains less is idle. */
static const double IDLE_GAIN = 1.5;
enum { PASSES = 8, IDLE_PASSES = 3, FIRST_SINGULAR_SIZE = 40, SIZE_GROWTH = 3 };

static cross_result one_pass(pool *out, const node_function *f, const cross_limits *limits,
                             double aim, rounding_goal wish, cross_history *history) {
  profile_enter(&pool_context(out)->profile, "start");
  node_interpolation nodes;
  train *raw = cross(out, f, limits, aim, history, &nodes);
  wish.gain *= limits->for_residual ? gradient_gain(raw) : 1;
  cross_result result = {.best = round_to_goal(out, raw, wish)};
  pool *memory = result.best.u->memory;
  double log_scale = 0;
  matrix overlaps = train_overlaps(raw->memory, raw, result.best.u, &log_scale);
  matrix_scale(overlaps, exp(log_scale));
  result.nodes = (node_interpolation){
      {matrix_clone(memory, nodes.points.states),
       pool_copy(memory, nodes.points.log_roots, nodes.points.states.rows, sizeof(double))},
      multiply(memory, TN, overlaps, nodes.map)};
  train_free(raw);
  return result;
}

cross_result cross_to_goal(pool *out, const node_function *f, cross_limits limits,
                           rounding_goal wish, const error_points *found, cross_history *history) {
  int64_t max_size = limits.max_size;
  limits.max_size = f->singularity_count > 0 ? imin(max_size, FIRST_SINGULAR_SIZE) : max_size;
  cross_result best = {.best.error = INFINITY};
  double aim = wish.goal;
  for (int pass = 0, idle = 0; pass < PASSES && idle < IDLE_PASSES; pass++) {
    cross_result tried = one_pass(out, f, &limits, aim, wish, history);
    double error = tried.best.error, before = best.best.error;
    log_progress(pool_context(out), "cross", error, tried.best.u);
    bool better = !best.best.u || error < before;
    train_free(better ? best.best.u : tried.best.u);
    best = better ? tried : best;
    if (error <= wish.goal || (history->floor && *history->floor > wish.goal) ||
        train_largest_rank(best.best.u) >= limits.max_rank)
      break;
    idle = IDLE_GAIN * error < before ? 0 : idle + 1;
    if (idle > 0 && is_near_limit(train_largest_size(best.best.u), max_size))
      break;
    aim *= error < NEAR_MISS * wish.goal ? CAUTION : 1;
    history->widening += SAMPLE_GAIN * error < before ? 0 : WIDENING;
    limits.max_size = imin(max_size, SIZE_GROWTH * limits.max_size);
    if (found && found->rows.rows > 0)
      history->worst = error_points_joined(history->memory, history->worst, *found);
  }
  return best;
}
