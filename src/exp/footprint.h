/* The memory that a solve needs on each process. */
#ifndef EXP_FOOTPRINT_H
#define EXP_FOOTPRINT_H

#include "check/exponent.h"

/* Bytes for the result at `rows` nodes with the cores of `u`, and for its errors. */
double result_bytes(const train *u, double rows);

/* Collective. Fails with advice unless every process can allocate `bytes` more. */
void require_memory(exptt_context *context, double bytes);

#endif
