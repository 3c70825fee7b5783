/* A train's parts by polynomial degree. None of these subtracts, so each part keeps its relative
 * accuracy beside a large mean. */
#ifndef TT_GRADED_H
#define TT_GRADED_H

#include "tt/train.h"

/* Local. (this process's nodes): E[t_j]. */
double *train_means(pool *out, const train *t);

/* Local. t - E[t], and N t. Ranks double, except in centring a plain train (tt/affine.h). They
 * share the rows of `t`, which must outlive them. */
train *train_centred(pool *out, const train *t);
train *train_number_applied(pool *out, const train *t);

/* Local. (modes + 1): as a column, the means of the functions right of each bond. */
matrix *train_right_means(pool *out, const train *t);

/* Local. (rank left of mode 0, modes): times a row of `spatial`, the coefficient of each
 * p_1(y_m). Here and above no scale is taken out, so the cores should be orthonormal. */
matrix train_slope_map(pool *out, const train *t);

enum { DEGREE_CLASSES = 4 };

/* Collective. Triangles such that |factors[k] spatial[j]^T| is the norm of the part of total degree
 * k at node j; the last class holds all higher degrees too. The cores must have orthonormal rows.
 */
void train_degree_factors(pool *out, const train *t, matrix factors[DEGREE_CLASSES]);

#endif
