/* Several problems of one shape side by side. A number of each lies in one cache line and one
 * vector register, so a sparse or small operation takes hardly longer for all than for one. The
 * compiler gives +, -, * and / lane by lane, also with a scalar. Loops over lanes are marked
 * VECTORISED. */
#ifndef LINALG_LANES_H
#define LINALG_LANES_H

#include "base/matrix.h"
#include "base/vectorised.h"

enum { LANES = 8 };

typedef double lanes __attribute__((vector_size(LANES * sizeof(double)), may_alias));

/* (count, LANES) */
static inline matrix lanes_matrix(const lanes *rows, int64_t count) {
  return matrix_view((double *)rows, count, LANES);
}

#endif
