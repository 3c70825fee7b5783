/* A core's local system, assembled densely and solved by Cholesky. */
#ifndef ALS_DIRECT_H
#define ALS_DIRECT_H

#include "als/site.h"

/* Collective. Replaces `residual`, which all processes hold, by the correction A^-1 residual, with
 * ScaLAPACK on all processes or LAPACK on one. False, with no change, if A is not positive
 * definite. */
bool direct_solve(pool *parent, const site *s, const environment *ahead, bool distributed,
                  core residual);

/* Of assembly and factorisation. */
double direct_flops(const site *s, core x);

#endif
