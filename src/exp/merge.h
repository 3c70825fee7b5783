/* Cores from pivot nodes, without an SVD. At each bond, Cholesky's factorisation with pivoting of
 * the kernel of the later slopes keeps the terms that those still tell apart, and the others merge
 * into them (tt/terms.h). */
#ifndef EXP_MERGE_H
#define EXP_MERGE_H

#include "tt/train.h"

/* Collective. Gives `u` the terms with these `slopes`, of which the first is the constant, and
 * stays so. An error d in the terms costs sum_pq weights[p, q] <d_p, d_q>, and all merges and cut
 * series together may cost `allowance`. */
void merge_terms(pool *parent, train *u, matrix slopes, matrix weights, double allowance,
                 int64_t max_size);

#endif
