/* Convolution with an even kernel on a grid of three axes. Along each axis,
 *
 *   t(i - j) = sum_k s_k (cos(w_k i) cos(w_k j) + sin(w_k i) sin(w_k j)),  w_k = pi k / (n - 1),
 *
 * where s is the cosine transform of t. The axes are short enough for GEMM to do the transforms
 * about as fast as an FFT would. All functions are local. */
#ifndef FIELD_TOEPLITZ_H
#define FIELD_TOEPLITZ_H

#include "linalg/dense.h"

typedef struct {
  matrix waves[3]; /* (2 n - 2, n): the cosines and sines; (1, 1) for n = 1 */
  matrix spectrum; /* (1, product of the waves' rows) */
} toeplitz;

/* `kernel` is (sizes[0], sizes[1], sizes[2]): its values at the offsets from 0 up. */
toeplitz toeplitz_new(pool *out, const int64_t sizes[3], const double *kernel);

/* Replaces each row, a function on the grid, by its convolution. */
void toeplitz_apply(pool *parent, const toeplitz *t, matrix functions);

#endif
