/* exp of many numbers at once, in vector instructions. The relative error is below 3e-16. */
#ifndef LINALG_VECTOR_EXP_H
#define LINALG_VECTOR_EXP_H

#include <stdint.h>

/* values[i] = exp(values[i] - shift). Arguments are held to [-700, 700]. */
void exponentiate(double *values, int64_t count, double shift);

/* The same with the largest value, which it returns, as the shift. */
double exponentiate_below_largest(double *values, int64_t count);

#endif
