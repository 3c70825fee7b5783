/* Quasi-random points in the unit cube: a digital sequence in base 2, like Sobol's, under Owen's
 * nested scrambling. Every point is uniformly distributed, and the first 2^m are stratified along
 * each axis. The generating matrices are searched one axis after another, for the least variance of
 * integrands with the given weights (Dick and Pillichshammer, Digital Nets and Sequences, chapter
 * 13), so there is no table and no limit on the axes. All is local, and alike on all processes. */
#ifndef BASE_DIGITAL_SEQUENCE_H
#define BASE_DIGITAL_SEQUENCE_H

#include "base/pool.h"

enum { SEQUENCE_DIGITS = 24 }; /* so it has 2^24 points */

typedef struct {
  int64_t axes;
  uint32_t *rows; /* (axes, SEQUENCE_DIGITS): digit d is the parity of the index & row d */
} digital_sequence;

/* `sizes` (axes) says how much a function's logarithm varies along each. */
digital_sequence sequence_new(pool *out, const double *sizes, int64_t axes);

/* `point` becomes (axes), inside (0, 1). Different `scramblings` give independent sequences. */
void sequence_point(digital_sequence sequence, uint64_t scrambling, int64_t index, double *point);

#endif
