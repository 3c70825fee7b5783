/* exptt_train_moments and exptt_train_exp_moments. */
#include "stats/subject.h"

#include <exptt/stats.h>

static void copy_out(double *to, const double *from, int64_t rows, int64_t cols) {
  if (to)
    matrix_copy(matrix_view(to, rows, cols), matrix_view((double *)from, rows, cols));
}

static exptt_status give_moments(const train *t, bool exponential, double *mean, double *variance,
                                 double *sobol_first, double *sobol_total) {
  COLLECTIVE_CALL(call, CONTEXT_OF(t));
  subject f = subject_new(call.memory, t, exponential);
  node_moments moments = subject_moments(call.memory, &f);
  call_agree(call.context);
  copy_out(mean, moments.mean, t->spatial.rows, 1);
  copy_out(variance, moments.variance, t->spatial.rows, 1);
  copy_out(sobol_first, moments.first.data, t->spatial.rows, t->modes);
  copy_out(sobol_total, moments.total.data, t->spatial.rows, t->modes);
  return call_end(&call);
}

exptt_status exptt_train_moments(const exptt_train *t, double *mean, double *variance,
                                 double *sobol_first, double *sobol_total) {
  return give_moments(t, false, mean, variance, sobol_first, sobol_total);
}

exptt_status exptt_train_exp_moments(const exptt_train *h, double *mean, double *variance,
                                     double *sobol_first, double *sobol_total) {
  return give_moments(h, true, mean, variance, sobol_first, sobol_total);
}
