/* Points of largest error: where a check has found the error of an approximation, or the weight of
 * f. Cross looks there too. All processes hold them all, and all functions are local. */
#ifndef CROSS_ERROR_POINTS_H
#define CROSS_ERROR_POINTS_H

#include "linalg/dense.h"

typedef struct {
  matrix rows;   /* [point, a]: its node's row in the argument of f */
  matrix points; /* [point, mode]: y */
  matrix shares; /* [point, 0]: the part of f's squared norm that it stands for */
} error_points;

static inline error_points error_points_joined(pool *out, error_points a, error_points b) {
  if (a.rows.rows == 0)
    a = (error_points){matrix_rows(b.rows, 0, 0), matrix_rows(b.points, 0, 0),
                       matrix_rows(b.shares, 0, 0)};
  return (error_points){matrix_above(out, a.rows, b.rows), matrix_above(out, a.points, b.points),
                        matrix_above(out, a.shares, b.shares)};
}

#endif
