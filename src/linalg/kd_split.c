#include "linalg/kd_split.h"

#include "base/random.h"
#include "base/vectorised.h"
#include "linalg/dense.h"

#include <math.h>

enum { BLOCK = 1024 };

kd_point *kd_points(pool *out, matrix a) {
  kd_point *points = pool_allocate(out, a.rows, sizeof *points);
  pool *scratch = pool_new(out);
  random_stream stream = random_open(0, "k-d keys", 0);
  matrix directions = random_matrix(scratch, &stream, a.cols, KD_KEYS);
  matrix origin = multiply(scratch, NN, matrix_block(a, 0, 1), directions);
  matrix keys = matrix_unset(scratch, BLOCK, KD_KEYS);
  for (int64_t first = 0; first < a.rows; first += BLOCK) {
    matrix block = matrix_block(a, first, BLOCK);
    gemm(NN, 1, block, directions, 0, matrix_rows(keys, 0, block.rows));
    for (int64_t i = 0; i < block.rows; i++) {
      points[first + i].row = first + i;
      for (int k = 0; k < KD_KEYS; k++)
        points[first + i].keys[k] = (float)(AT(keys, i, k) - origin.data[k]);
    }
  }
  pool_free(scratch);
  return points;
}

VECTORISED int64_t kd_split(kd_point *points, int64_t count) {
  float low[KD_KEYS], high[KD_KEYS];
  for (int k = 0; k < KD_KEYS; k++)
    high[k] = -(low[k] = INFINITY);
  for (int64_t i = 0; i < count; i++)
    for (int k = 0; k < KD_KEYS; k++) {
      low[k] = points[i].keys[k] < low[k] ? points[i].keys[k] : low[k];
      high[k] = points[i].keys[k] > high[k] ? points[i].keys[k] : high[k];
    }
  int side = 0;
  for (int k = 1; k < KD_KEYS; k++)
    side = high[k] - low[k] > high[side] - low[side] ? k : side;
  float middle = low[side] / 2 + high[side] / 2;
  int64_t front = 0;
  for (int64_t i = 0; i < count; i++) { /* without a branch, which could not be foreseen */
    kd_point moved = points[i];
    points[i] = points[front];
    points[front] = moved;
    front += moved.keys[side] < middle;
  }
  return front < count ? front : 0;
}
