/* HDF5's Fletcher-32 checksum of a chunk, from pieces that may lie on different processes. Over the
 * chunk's n big-endian words w_i of 16 bits, it holds sum w_i and sum (n - i) w_i, modulo 65535. */
#ifndef IO_FLETCHER_H
#define IO_FLETCHER_H

#include "base/integer.h"

enum { FLETCHER_BYTES = 4 };

/* Local. Adds the share of the bytes `piece` of a chunk of `length` bytes to both sums, which are
 * whole numbers. `data` starts at the piece. */
void fletcher_add(double sums[2], const uint8_t *data, range piece, int64_t length);

/* Local. The bytes that follow the chunk in a file. */
void fletcher_encode(const double sums[2], uint8_t checksum[FLETCHER_BYTES]);

#endif
