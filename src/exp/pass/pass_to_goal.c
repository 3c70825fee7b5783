#include "exp/pass/pass_to_goal.h"

#include "exp/footprint.h"
#include "exp/pass/pass.h"

#include <math.h>

/* A pass's truncation relative to the goal, where L2 judges. The functions that it drops have about
 * this total degree for each digit of the goal, and the residual is larger by the root of that. */
static const double L2_SHARE = 0.75, DEGREE_PER_DIGIT = 1.3;
/* Coupling carries the error of a truncation from the tails inwards, and so adds a share to it:
 * COUPLING_GAIN times the strength, times the square of the digits, since both the reach into the
 * tails and the degrees there grow with those. Above WEAK_GAIN a pass often misses its goal. */
static const double COUPLING_GAIN = 0.25, WEAK_GAIN = 0.65;

static double coupling_gain(const coupling_form *h, double goal) {
  return COUPLING_GAIN * h->strength * log10(goal) * log10(goal);
}

static void save_cores(void *data, pass_state found) {
  const pass_host *host = data;
  host->state->open = found.open;
  host->state->rounded = found.open == 0;
  progress_save(host->log, found.cores, *host->state);
}

static double truncation_share(judge *j, const coupling_form *form, double goal) {
  if (j->kind != JUDGE_BY_BOUND)
    return L2_SHARE;
  double by_degree = sqrt(DEGREE_PER_DIGIT * fmax(-log10(goal), 2));
  return 1 / (by_degree * rounding_for(j, NAN, goal, 0).gain * (1 + coupling_gain(form, goal)) *
              expected_margin(goal));
}

train *pass_to_goal(pool *out, pass_host host, double goal, const core *begun) {
  exptt_context *context = pool_context(out);
  const exponent *e = host.judge->e;
  const solver_options *options = host.log->options;
  int64_t modes = e->varying->modes;
  profile_enter(&context->profile, "start");
  pool *scratch = pool_new(out);
  coupling_form form = pass_coupling(scratch, e, goal);
  pass_goal wish = {goal * truncation_share(host.judge, &form, goal), save_cores, &host};
  pass_state found = {begun ? pool_copy(scratch, begun, modes, sizeof *begun)
                            : NEW(scratch, core, modes),
                      begun ? host.state->open : modes};
  train *u = NULL;
  if ((!host.weak_only || coupling_gain(&form, options->tolerance) < WEAK_GAIN) &&
      galerkin_pass(scratch, e->rules, &form, options, wish, &found)) {
    require_memory(context, result_bytes(found.cores[0].left, (double)e->varying->spatial.rows));
    profile_enter(&context->profile, "nodes");
    u = train_with_cores(out, e->varying, found.cores);
    pass_rows(u, e->rules, &form, options, wish.tolerance);
  }
  pool_free(scratch);
  return u;
}
