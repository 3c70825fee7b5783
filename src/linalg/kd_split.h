/* Splits the rows of a matrix into clusters of near ones, as a k-d tree does, whatever their order.
 * All is local. */
#ifndef LINALG_KD_SPLIT_H
#define LINALG_KD_SPLIT_H

#include "base/matrix.h"

enum { KD_KEYS = 6 };

/* A few random projections keep the distances of rows that lie on a surface or in a volume. */
typedef struct {
  float keys[KD_KEYS];
  int64_t row;
} kd_point;

/* (a.rows) */
kd_point *kd_points(pool *out, matrix a);

/* Halves the points' box across its longest side, and moves those of one half to the front. Returns
 * their number, or 0 if the points cannot be told apart. */
int64_t kd_split(kd_point *points, int64_t count);

#endif
