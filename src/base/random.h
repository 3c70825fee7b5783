/* Seeded random streams (SplitMix64). A stream is named by a seed, a purpose and an index, so what
 * belongs to a node or sample does not depend on the process that draws it. */
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#include "base/matrix.h"

typedef struct {
  uint64_t state;
} random_stream;

random_stream random_open(uint64_t seed, const char *purpose, int64_t index);

uint64_t random_bits(random_stream *stream);

/* In 0 ... count - 1. */
int64_t random_index(random_stream *stream, int64_t count);

/* An index drawn in proportion to `weights`. */
int64_t draw_weighted(random_stream *stream, const double *weights, int64_t count);

/* In (0, 1). */
double random_uniform(random_stream *stream);

double random_normal(random_stream *stream);

/* Independent entries of mean 0 and variance 1, uniformly distributed: a cheap sketch. */
matrix random_matrix(pool *out, random_stream *stream, int64_t rows, int64_t cols);

#endif
