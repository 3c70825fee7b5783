/* The paper's Algorithm 1: sweeps on W u = b (exp/squaring/paper_system.h) until |W u - b| is small
 * beside |b|. The value at the point y0 alone fixes the constant factor. */
#ifndef EXP_SQUARING_PAPER_H
#define EXP_SQUARING_PAPER_H

#include "exp/squaring/squaring.h"

/* Collective. Reports paper.residual, which is |B u - f| / |f|, paper.misfit, which is
 * |W u - b| / |b|, paper.scaled_degree and paper.operator_rank. */
root paper_root(pool *out, const root_task *task);

#endif
