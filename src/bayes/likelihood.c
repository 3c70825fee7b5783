#include "bayes/likelihood.h"

#include "base/round_off.h"
#include "base/size_limits.h"
#include "linalg/tall.h"
#include "settings/report.h"
#include "settings/settings.h"
#include "tt/affine.h"
#include "tt/algebra.h"
#include "tt/own_laws.h"
#include "tt/product.h"
#include "tt/replicated.h"
#include "tt/rows.h"

#include <exptt/likelihood.h>
#include <float.h>
#include <math.h>

static const double LARGEST_MISFIT = 1e20;
/* Round-off below this changes no posterior visibly, so it is no miss of a smaller tolerance. */
static const double HARMLESS_ROUND_OFF = 1e-4;

train *misfit_compressed(pool *out, const train *misfit) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  misfit = train_unscaled(scratch, misfit);
  matrix triangle = tall_triangle(scratch, misfit->spatial);
  train *replicated = train_replicated(
      out, train_with_rows(scratch, misfit, triangle.rows, my_rows(context, triangle)), false);
  if (!(replicated_norm(replicated) < LARGEST_MISFIT))
    refuse(context, "the surrogate misses the data by more than %g standard deviations",
           LARGEST_MISFIT);
  pool_free(scratch);
  return replicated;
}

train *log_likelihood_of(pool *out, const train *misfit, double accuracy, int64_t max_rank) {
  pool *scratch = pool_new(out);
  /* The mean of the sum of squares stands in for its norm, which is a little larger. */
  double norm = replicated_norm(misfit);
  double tolerance = fmin(fmax(accuracy / (2 * norm * norm), ROUND_OFF), 0.01);
  misfit = replicated_rounded(scratch, misfit, tolerance * norm / 2);
  implicit_goal goal = {tolerance, imin(3 * train_largest_rank(misfit), max_rank), max_rank, 0};
  const train *squares = train_sum_of_squares(scratch, misfit, goal);
  train *l = train_replicated(out, train_scaled(scratch, squares, -0.5), false);
  pool_free(scratch);
  return l;
}

train *log_likelihood_to_tolerance(pool *out, const train *misfit, double tolerance,
                                   exptt_report *report) {
  double start = seconds_now();
  const train *compressed = misfit_compressed(out, misfit);
  train *l = log_likelihood_of(out, compressed, tolerance, RANK_LIMIT);
  /* Near the data, l is a difference of terms as large as the misfit's mean square. */
  double round_off = DBL_EPSILON * pow(replicated_norm(compressed), 2);
  if (round_off > fmax(tolerance, HARMLESS_ROUND_OFF)) {
    report_flag(report, "converged", false);
    note_not_converged(
        pool_context(out),
        "likelihood.tol %g was not met: with so little noise, round-off leaves an error of about "
        "%.1e in the log-likelihood. Use posterior --data, which does not form it",
        tolerance, round_off);
  }
  train_describe(train_take_variables(l, misfit), report);
  report_number(report, "seconds.solve", seconds_now() - start);
  return l;
}

exptt_status exptt_log_likelihood(const exptt_train *misfit, const exptt_settings *settings,
                                  exptt_train **result, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(misfit));
  REQUIRE_ARGUMENT(call.context, result);
  train *l = log_likelihood_to_tolerance(call.memory, train_formed(call.memory, misfit),
                                         settings_number(settings, "likelihood.tol"), report);
  return HAND_OVER(call, l, result);
}
