#include "sampling/weights.h"

#include "base/comm.h"

#include <math.h>

double log_sum(double a, double b) {
  return fmax(a, b) == -INFINITY ? a : fmax(a, b) + log1p(exp(-fabs(a - b)));
}

double normalise_logarithms(exptt_context *context, double *logarithms, int64_t count) {
  double top = -INFINITY, sum = 0;
  for (int64_t i = 0; i < count; i++)
    top = fmax(top, logarithms[i]);
  top = comm_max_of(context, top);
  for (int64_t i = 0; i < count; i++)
    sum += exp(logarithms[i] - top);
  double log_total = log(comm_sum_of(context, sum));
  for (int64_t i = 0; i < count; i++)
    logarithms[i] = logarithms[i] - top - log_total;
  return top + log_total;
}

double effective_size(exptt_context *context, const double *logarithms, int64_t count) {
  double top = -INFINITY, sums[2] = {0};
  for (int64_t i = 0; i < count; i++)
    top = fmax(top, logarithms[i]);
  top = comm_max_of(context, top);
  for (int64_t i = 0; i < count; i++) {
    sums[0] += exp(logarithms[i] - top);
    sums[1] += exp(2 * (logarithms[i] - top));
  }
  comm_sum(context, sums, 2);
  return sums[0] * sums[0] / sums[1];
}

int64_t *systematic_resample(pool *out, const double *logarithms, int64_t count, int64_t total,
                             double offset) {
  int64_t *picks = NEW(out, int64_t, total), i = 0;
  while (count > 1 && logarithms[count - 1] == -INFINITY)
    count--;
  double mass = exp(*logarithms);
  for (int64_t k = 0; k < total; k++) {
    while (i + 1 < count && mass * (double)total < (double)k + offset)
      mass += exp(logarithms[++i]);
    picks[k] = i;
  }
  return picks;
}
