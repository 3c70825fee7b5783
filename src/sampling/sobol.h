/* Sobol's sequence in the unit cube, under Owen's nested scrambling. Every point is uniformly
 * distributed, and every 2^m points from a multiple of 2^m on are a net. The primitive polynomials
 * and direction numbers are computed, so there is no table and no limit on the axes. The earlier
 * axes are the more even. All is local, and alike on all processes. */
#ifndef SAMPLING_SOBOL_H
#define SAMPLING_SOBOL_H

#include "base/pool.h"

enum { SOBOL_DIGITS = 24 }; /* so it has 2^24 points */

typedef struct {
  int64_t axes;
  uint32_t *rows; /* (axes, SOBOL_DIGITS): the generating matrices */
} sobol_sequence;

sobol_sequence sobol_new(pool *out, int64_t axes);

/* `point` becomes (axes), inside (0, 1). Different `scramblings` give independent sequences. */
void sobol_point(sobol_sequence sequence, uint64_t scrambling, int64_t index, double *point);

#endif
