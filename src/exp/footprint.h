/* The memory that a solve needs on each process. */
#ifndef EXP_FOOTPRINT_H
#define EXP_FOOTPRINT_H

#include "check/exponent.h"

/* MPI, BLAS, HDF5, and the blocks of the passes over the nodes. */
static const double LIBRARY_BYTES = 60e6;

/* Bytes beyond the input, at the peak of a solve with a result of these shapes, for an exponent of
 * the given rank at `rows` nodes. */
double solve_bytes(const core *shapes, int64_t modes, double exponent_rank, double rows,
                   bool sweeps);

/* Bytes for a result of this first rank at `rows` nodes, and for its errors. */
double result_bytes(int64_t rank, double rows);

/* Collective. The bytes that every process can still allocate. */
double least_spare_memory(exptt_context *context);

/* Collective. Fails with advice unless every process can allocate `bytes` more. */
void require_memory(exptt_context *context, double bytes);

#endif
