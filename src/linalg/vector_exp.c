#include "linalg/vector_exp.h"

#include "base/vectorised.h"

#include <math.h>
#include <string.h>

/* exp(x) = 2^n exp(r) with |r| <= log(2) / 2, and Taylor's polynomial of degree 13 for exp(r). */
VECTORISED void exponentiate(double *values, int64_t count, double shift) {
  const double to_integer = 0x1.8p52; /* adding it leaves round(x) in the lowest bits */
  const double log2_high = 0x1.62e42fee00000p-1, log2_low = 0x1.a39ef35793c76p-33;
  for (int64_t i = 0; i < count; i++) {
    double x = values[i] - shift;
    x = x < -700 ? -700 : x;
    x = x > 700 ? 700 : x;
    double shifted = x * M_LOG2E + to_integer, n = shifted - to_integer;
    double r = (x - n * log2_high) - n * log2_low, coefficient = 1 / 6227020800.0,
           sum = coefficient;
    for (int k = 13; k > 2; k--) {
      coefficient *= k;
      sum = sum * r + coefficient;
    }
    uint64_t bits = 0;
    memcpy(&bits, &shifted, sizeof bits);
    bits = (bits + 1023) << 52;
    double power = 0;
    memcpy(&power, &bits, sizeof power);
    values[i] = (1 + (r + r * r * sum)) * power;
  }
}

double exponentiate_below_largest(double *values, int64_t count) {
  enum { LANES = 8 }; /* independent chains of comparisons */
  double tops[LANES], largest = -INFINITY;
  for (int lane = 0; lane < LANES; lane++)
    tops[lane] = -INFINITY;
  int64_t i = 0;
  for (; i + LANES <= count; i += LANES)
    for (int lane = 0; lane < LANES; lane++)
      tops[lane] = values[i + lane] > tops[lane] ? values[i + lane] : tops[lane];
  for (; i < count; i++)
    largest = values[i] > largest ? values[i] : largest;
  for (int lane = 0; lane < LANES; lane++)
    largest = tops[lane] > largest ? tops[lane] : largest;
  exponentiate(values, count, largest);
  return largest;
}
