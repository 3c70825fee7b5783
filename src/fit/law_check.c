/* Two tests with Chernoff bounds on their false alarms, which hold for any number n of independent
 * samples. Stratified designs lie closer to their law than those do.
 *
 * If a share q of the samples lies where the law has the probability p, the chance of that is below
 * exp(-n KL(q, p)). One test takes all half lines (Berk and Jones), and the other the range of the
 * samples, with q = 1. Each has at most 2 n sets to choose from. */
#include "fit/law_check.h"

#include <math.h>
#include <stdlib.h>

/* The chance that honest samples are refused, for all columns together. */
static const double FALSE_ALARM = 1e-7;
/* Probabilities may be off by this much, as with rounded values, clipped tails or a point on the
 * boundary. So a million samples are not refused for a trifle. */
static const double SLACK = 0.01;
/* From this many samples on, a column with one value is no accident of rounding. */
enum { CONSTANT_SAMPLES = 20 };

static int compare_numbers(const void *left, const void *right) {
  double a = *(const double *)left, b = *(const double *)right;
  return (a > b) - (a < b);
}

static matrix sorted_row(pool *out, matrix column) {
  matrix row = matrix_transposed(out, column);
  qsort(row.data, (size_t)row.cols, sizeof(double), compare_numbers);
  return row;
}

/* KL(q, p + SLACK) where q is the larger; else 0. */
static double surplus(double q, double p) {
  p += SLACK;
  return q <= p ? 0 : q * log(q / p) + (q < 1 ? (1 - q) * log((1 - q) / (1 - p)) : 0);
}

/* Minus the logarithm of a bound on the chance of samples so far from the law. Repeated values
 * count once in n, and stand in the middle of their ranks. */
static double surprise(matrix sorted, variable_law l) {
  const double *x = sorted.data, count = (double)sorted.cols;
  double distinct = 0;
  double most = surplus(1, law_distribution(l, x[sorted.cols - 1]) - law_distribution(l, x[0]));
  for (int64_t first = 0, end = 0; first < sorted.cols; first = end, distinct++) {
    while (end < sorted.cols && x[end] == x[first])
      end++;
    double p = law_distribution(l, x[first]), q = (double)(first + end) / (2 * count);
    most = fmax(most, fmax(surplus(q, p), surplus(1 - q, 1 - p)));
  }
  if (distinct == 1 && sorted.cols >= CONSTANT_SAMPLES)
    return INFINITY;
  return (distinct - 1) * most - log(3 * distinct);
}

bool contradicts_law(pool *parent, matrix column, variable_law l, int64_t columns) {
  pool *scratch = pool_new(parent);
  bool plain = surprise(sorted_row(scratch, column), l) > log((double)columns / FALSE_ALARM);
  pool_free(scratch);
  return plain;
}

/* The law of this kind with the samples' moments or range, to two or three digits of its width. */
static variable_law estimated_law(matrix sorted, law_kind kind) {
  double mean = 0, square = 0, count = (double)sorted.cols;
  for (int64_t i = 0; i < sorted.cols; i++) {
    double x = kind == LAW_LOGNORMAL ? log(sorted.data[i]) : sorted.data[i], step = x - mean;
    mean += step / (double)(i + 1);
    square += step * (x - mean);
  }
  double low = sorted.data[0], high = sorted.data[sorted.cols - 1], spread = sqrt(square / count);
  double digits = pow(10, 1 - floor(log10(kind == LAW_EXPONENTIAL ? 1 / mean : spread)));
  if (kind == LAW_UNIFORM)
    return (variable_law){kind, {floor(low * digits) / digits, ceil(high * digits) / digits}};
  if (kind == LAW_EXPONENTIAL)
    return (variable_law){kind, {low >= 0 ? round(digits / mean) / digits : NAN, 0}};
  return (variable_law){kind, {round(mean * digits) / digits + 0, round(spread * digits) / digits}};
}

bool guess_law(pool *parent, matrix column, variable_law *guess) {
  pool *scratch = pool_new(parent);
  matrix sorted = sorted_row(scratch, column);
  double least = INFINITY;
  for (int i = 0; i < BASIS_COUNT + LAW_KINDS; i++) {
    if (i == BASIS_COUNT && least < 0)
      break;
    variable_law l = i < BASIS_COUNT ? law_of_basis((exptt_basis)i)
                                     : estimated_law(sorted, (law_kind)(i - BASIS_COUNT));
    double found = isfinite(l.parameters[0] + l.parameters[1]) ? surprise(sorted, l) : INFINITY;
    if (found < least) {
      least = found;
      *guess = l;
    }
  }
  pool_free(scratch);
  return least < -log(FALSE_ALARM);
}
