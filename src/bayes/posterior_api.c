/* The functions of <exptt/posterior.h> that touch no file. */
#include "bayes/posterior_queries.h"

#include "settings/settings.h"
#include "tt/affine.h"

#include <inttypes.h>

static exptt_status create(const exptt_train *l, bool is_misfit, const exptt_settings *settings,
                           exptt_posterior **result, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(l));
  REQUIRE_ARGUMENT(call.context, result);
  l = train_formed(call.memory, l);
  exptt_posterior *p = posterior_new(call.memory, l, is_misfit, 0, settings, report);
  return HAND_OVER(call, p, result);
}

exptt_status exptt_posterior_create(const exptt_train *log_likelihood,
                                    const exptt_settings *settings, exptt_posterior **result,
                                    exptt_report *report) {
  return create(log_likelihood, false, settings, result, report);
}

exptt_status exptt_posterior_from_misfit(const exptt_train *misfit, const exptt_settings *settings,
                                         exptt_posterior **result, exptt_report *report) {
  return create(misfit, true, settings, result, report);
}

void exptt_posterior_destroy(exptt_posterior **posterior) {
  DESTROY_HANDLE(posterior);
}

exptt_status exptt_posterior_sample(const exptt_posterior *posterior, int64_t samples,
                                    const exptt_settings *settings, double *points,
                                    double *log_weights, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(posterior));
  if (samples < 1)
    refuse(call.context, "the number of samples must be at least 1, not %" PRId64, samples);
  int64_t count = my_part(call.context, samples).count;
  if (count > 0)
    REQUIRE_ARGUMENT(call.context, points);
  posterior_sample(call.memory, posterior, samples,
                   (uint64_t)settings_integer(settings, "solver.seed"),
                   matrix_view(points, count, posterior->model.modes),
                   log_weights ? log_weights : NEW(call.memory, double, count), report);
  return call_end(&call);
}

exptt_status exptt_posterior_marginal(const exptt_posterior *posterior, int64_t mode, int64_t count,
                                      const double *points, double *values) {
  LOCAL_CALL(call, CONTEXT_OF(posterior));
  REQUIRE_ARGUMENT(call.context, points);
  REQUIRE_ARGUMENT(call.context, values);
  if (mode < 0 || mode >= posterior->model.modes || count < 0)
    refuse(call.context, "there is no marginal %" PRId64 " at %" PRId64 " points", mode, count);
  posterior_marginal(call.memory, posterior, mode, count, points, values);
  return call_end(&call);
}
