#include "exp/pass/pass_to_goal.h"

#include "exp/footprint.h"
#include "exp/pass/pass.h"

#include <math.h>

/* A pass's truncation relative to the goal, where L2 judges. The functions that it drops have about
 * this total degree for each digit of the goal, and the residual is larger by the root of that. */
static const double L2_SHARE = 0.75, DEGREE_PER_DIGIT = 1.3;
/* A pass that misses by less than NEAR_MISS is repeated with more paths, and aims at SECOND_AIM.
 * One that ends below LOOSE is worth rounding. All are relative to the goal. */
static const double NEAR_MISS = 2, SECOND_AIM = 0.8, LOOSE = 0.4;
enum { PASSES = 2, SECOND_EFFORT = 2 };

static void save_cores(void *data, pass_state found) {
  const pass_host *host = data;
  host->state->open = found.open;
  progress_save(host->log, found.cores, *host->state);
}

static candidate with_rows(pool *out, const pass_host *host, const coupling_form *form,
                           double tolerance, const core *cores) {
  exptt_context *context = pool_context(out);
  const exponent *e = host->judge->e;
  require_memory(context, result_bytes(cores[0].left, (double)e->varying->spatial.rows));
  profile_enter(&context->profile, "nodes");
  train *u = train_with_cores(out, e->varying, cores);
  u->spatial = pass_rows(u->memory, e->rules, form, host->log->options, tolerance, cores);
  if (u->spatial.cols > 0)
    return judge_candidate(host->judge, u, true, NULL);
  train_free(u);
  return host->rows_by_energy(host->data, cores);
}

/* No train if h does not suit the pass. */
static candidate one_pass(pool *out, const pass_host *host, const coupling_form *form,
                          pass_goal wish, const core *begun) {
  const exponent *e = host->judge->e;
  int64_t modes = e->varying->modes;
  pool *scratch = pool_new(out);
  pass_state found = {begun ? pool_copy(scratch, begun, modes, sizeof *begun)
                            : NEW(scratch, core, modes),
                      begun ? host->state->open : modes};
  candidate c = {.errors.error = INFINITY};
  if (galerkin_pass(scratch, e->rules, form, host->log->options, wish, &found)) {
    c = with_rows(out, host, form, wish.tolerance, found.cores);
    log_step(host->log, "pass", &c, host->state->sweeps);
  }
  pool_free(scratch);
  return c;
}

static double first_share(judge *j, const coupling_form *form, double goal) {
  if (j->kind != JUDGE_BY_BOUND)
    return L2_SHARE;
  double by_degree = sqrt(DEGREE_PER_DIGIT * fmax(-log10(goal), 2));
  return 1 / (by_degree * rounding_for(j, NAN, goal, 0).gain * (1 + coupling_gain(form, goal)) *
              expected_margin(goal));
}

pass_result pass_to_goal(pool *out, pass_host host, double goal, const core *begun) {
  profile_enter(&pool_context(out)->profile, "start");
  pool *scratch = pool_new(out);
  coupling_form form = pass_coupling(scratch, host.judge->e, goal);
  pass_goal wish = {goal * first_share(host.judge, &form, goal), 1, save_cores, &host};
  pass_result found = {.best.errors.error = INFINITY};
  for (int pass = 0; pass < PASSES; pass++) {
    candidate c = one_pass(out, &host, &form, wish, pass == 0 ? begun : NULL);
    double error = c.errors.error;
    if (c.u && error < found.best.errors.error) {
      train_free(found.best.u);
      found = (pass_result){c, pass > 0 || error < LOOSE * goal};
      if (error <= goal)
        break;
      found.best = (candidate){train_with_cores(out, c.u, c.u->cores), .errors.error = error};
    }
    train_free(c.u);
    if (!(error < NEAR_MISS * goal) || !is_weakly_coupled(&form, goal) ||
        train_largest_rank(found.best.u) >= host.log->options->max_rank)
      break;
    wish.tolerance *= SECOND_AIM * goal / error;
    wish.effort = SECOND_EFFORT;
  }
  pool_free(scratch);
  return found;
}
