/* The Taylor polynomial of exp, by Horner's rule with rounding after every product. */
#include "exp/squaring/squaring.h"

#include "tt/algebra.h"
#include "tt/product.h"
#include "tt/round.h"

#include <math.h>

enum { LARGEST_ORDER = 60 };

/* |h^k / k!|, roughly: |h|^k 2^(k/2) / sqrt(k!) for an affine h of a Gaussian, and geometric in a
 * quadratic part or a Laguerre variable. */
static double term_size(const root_task *task, int64_t k) {
  const exponent *e = &task->scaled;
  double geometric = e->curvature, power = (double)k;
  for (int64_t m = 0; m < e->varying->modes; m++)
    if (e->varying->cores[m].basis == EXPTT_LAGUERRE)
      geometric = task->norm;
  return pow(M_SQRT2 * task->norm, power) / exp(lgamma(power + 1) / 2) + pow(2 * geometric, power);
}

static int64_t needed_order(const root_task *task) {
  int64_t order = 1;
  while (order < LARGEST_ORDER && term_size(task, order + 1) > task->accuracy / 3)
    order++;
  return order;
}

/* p <- 1 + h p / k, for k = order ... 1. The result takes p with the weight h^(k-1) / (k-1)!, so
 * the early steps may be rounded more. */
root taylor_root(pool *out, const root_task *task) {
  const solver_options *options = task->options;
  const train *h = task->scaled.varying;
  profile_enter(&pool_context(out)->profile, "horner");
  int64_t order =
      (int64_t)settings_number_or(options->settings, "taylor.order", (double)needed_order(task));
  const train *one = train_constant(out, h, 1);
  train *p = train_clone(out, one);
  for (int64_t k = order; k >= 1; k--) {
    pool *scratch = pool_new(out);
    double weight = k == 1 ? 1 : fmin(3 * term_size(task, k - 1), 1);
    double tolerance = fmin(task->rounding / (2 * weight), fmax(task->rounding, 1e-3));
    implicit_goal goal = {tolerance, train_largest_rank(p) + train_largest_rank(h),
                          options->max_rank, options->seed + (uint64_t)k};
    const train *product = train_rounded_product(scratch, h, p, task->max_size, goal);
    train_free(p);
    p = train_round_evenly(out, train_sum(scratch, 1, one, 1 / (double)k, product), tolerance,
                           options->max_rank);
    pool_free(scratch);
    log_power("term", k, p);
  }
  return (root){.u = p, .figures = {{"taylor.order", (double)order}}};
}
