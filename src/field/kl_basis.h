/* Fixes what an eigensolver leaves open: each mode's sign, and the basis of a repeated eigenvalue.
 */
#ifndef FIELD_KL_BASIS_H
#define FIELD_KL_BASIS_H

#include "field/kl_operator.h"

/* Local. The first `modes` of `count` descending eigenvalues, with those too close to the last. */
int64_t kl_whole_clusters(const double *values, int64_t count, int64_t modes);

/* Collective. `weighted` is as kl_weighted_functions gives it. (columns, columns): an orthogonal
 * matrix that mixes only the vectors of eigenvalues too close to be told apart. The mixed vectors
 * depend on the domain and the kernel alone: not on the solver, the number of processes or the
 * order of the nodes. */
matrix kl_standard_mixing(pool *out, const kl_operator *a, const double *values, matrix weighted);

#endif
