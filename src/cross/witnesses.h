/* Witnesses: points at which a check has found the weight of f, or the error of an approximation.
 * Cross looks there too. All processes hold them all, and all functions are local. */
#ifndef CROSS_WITNESSES_H
#define CROSS_WITNESSES_H

#include "linalg/dense.h"

typedef struct {
  matrix rows;   /* [witness, a]: its node's row in the argument of f */
  matrix points; /* [witness, mode]: y */
  matrix shares; /* [witness, 0]: the part of f's squared norm that it stands for */
} witness_set;

static inline witness_set witnesses_joined(pool *out, witness_set a, witness_set b) {
  if (a.rows.rows == 0)
    a = (witness_set){matrix_rows(b.rows, 0, 0), matrix_rows(b.points, 0, 0),
                      matrix_rows(b.shares, 0, 0)};
  return (witness_set){matrix_above(out, a.rows, b.rows), matrix_above(out, a.points, b.points),
                       matrix_above(out, a.shares, b.shares)};
}

#endif
