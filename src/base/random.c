#include "base/random.h"

#include <math.h>

static uint64_t scramble(uint64_t z) {
  z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
  return z ^ (z >> 31);
}

uint64_t random_bits(random_stream *stream) {
  stream->state += UINT64_C(0x9e3779b97f4a7c15);
  return scramble(stream->state);
}

random_stream random_open(uint64_t seed, const char *purpose, int64_t index) {
  uint64_t state = scramble(seed);
  for (const char *letter = purpose; *letter; letter++)
    state = scramble(state + (unsigned char)*letter);
  return (random_stream){scramble(state + scramble((uint64_t)index))};
}

int64_t random_index(random_stream *stream, int64_t count) {
  return (int64_t)(random_bits(stream) % (uint64_t)count);
}

double random_uniform(random_stream *stream) {
  return ((double)(random_bits(stream) >> 12) + 0.5) * 0x1p-52;
}

int64_t draw_weighted(random_stream *stream, const double *weights, int64_t count) {
  double rest = 0;
  for (int64_t q = 0; q < count; q++)
    rest += weights[q];
  rest *= random_uniform(stream);
  int64_t q = 0;
  while (q + 1 < count && rest >= weights[q])
    rest -= weights[q++];
  return q;
}

/* Box and Muller's transform. */
double random_normal(random_stream *stream) {
  double radius = sqrt(-2 * log(random_uniform(stream)));
  return radius * cos(2 * M_PI * random_uniform(stream));
}

matrix random_matrix(pool *out, random_stream *stream, int64_t rows, int64_t cols) {
  matrix a = matrix_unset(out, rows, cols);
  for (int64_t i = 0; i < rows * cols; i++)
    a.data[i] = sqrt(12.0) * (random_uniform(stream) - 0.5);
  return a;
}
