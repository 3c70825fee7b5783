/* exptt_train_moments. */
#include "stats/moments.h"

#include <exptt/stats.h>

static void copy_out(double *to, const double *from, int64_t rows, int64_t cols) {
  if (to)
    matrix_copy(matrix_view(to, rows, cols), matrix_view((double *)from, rows, cols));
}

exptt_status exptt_train_moments(const exptt_train *t, double *mean, double *variance,
                                 double *sobol_first, double *sobol_total) {
  COLLECTIVE_CALL(call, CONTEXT_OF(t));
  node_moments moments = train_moments(call.memory, t);
  call_agree(call.context);
  copy_out(mean, moments.mean, t->spatial.rows, 1);
  copy_out(variance, moments.variance, t->spatial.rows, 1);
  copy_out(sobol_first, moments.first.data, t->spatial.rows, t->modes);
  copy_out(sobol_total, moments.total.data, t->spatial.rows, t->modes);
  return call_end(&call);
}
