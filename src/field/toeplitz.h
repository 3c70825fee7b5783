/* Convolution with an even kernel on a grid of three axes, by embedding it in a circulant and the
 * fast Fourier transform. The spectrum is real, so two real functions pass as one complex one, and
 * four of those fill a vector register. All functions are local. */
#ifndef FIELD_TOEPLITZ_H
#define FIELD_TOEPLITZ_H

#include "base/matrix.h"

/* The functions that are convolved at once. */
enum { TOEPLITZ_WIDTH = 8 };

typedef struct {
  int64_t sizes[3];
  int64_t lengths[3]; /* of the circulant: 2^a 3^b, at least 2 size - 2 */
  matrix twiddles[3]; /* (length, 2): the cosine and sine of -2 pi k / length */
  double *spectrum;   /* (lengths), in the order that the transform leaves */
} toeplitz;

/* `kernel` is (sizes[0], sizes[1], sizes[2]): its values at the offsets from 0 up. */
toeplitz toeplitz_new(pool *out, const int64_t sizes[3], const double *kernel);

/* Replaces each column of (grid points, TOEPLITZ_WIDTH) `functions`, which must be contiguous and
 * aligned as a pool's blocks are, by its convolution. */
void toeplitz_apply(pool *parent, const toeplitz *t, matrix functions);

#endif
