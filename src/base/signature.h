/* Tells whether a checkpoint is of the same problem, which another number of processes builds with
 * other round-off. */
#ifndef BASE_SIGNATURE_H
#define BASE_SIGNATURE_H

#include "base/matrix.h"

/* Collective. (1, 2): a sum of the entries with fixed random factors, and their norm. The
 * processes' rows follow one another, and NaN counts as 0. */
matrix signature_of(pool *out, matrix mine);

/* Local. Whether `count` stored numbers are these signatures, within `share` of each one's norm. */
bool signatures_match(matrix signatures, const double *stored, int64_t count, double share);

#endif
