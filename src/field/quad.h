/* Four numbers in one vector register, for the inner loops over a grid. The compiler keeps these in
 * registers on every processor with AVX, which it does not do for the wider linalg/lanes.h. */
#ifndef FIELD_QUAD_H
#define FIELD_QUAD_H

#include "base/vectorised.h"

enum { QUAD = 4 };

typedef double quad __attribute__((vector_size(QUAD * sizeof(double)), may_alias));

/* A part of a VECTORISED function, which is compiled with each of its versions. */
#define INLINED static inline __attribute__((always_inline))

#endif
