/* Orthogonal forms of a train, and the norms that they give. All is collective. */
#ifndef TT_ORTHOGONAL_H
#define TT_ORTHOGONAL_H

#include "tt/train.h"

/* Orthonormal columns in `spatial` and in core_tall of all cores but the last; one log_scale. */
train *train_left_orthogonal(pool *out, const train *t);

/* Orthonormal rows in core_wide of all cores, so that |f_j| = exp(log_scale[j]) |spatial[j, :]|. */
train *train_right_orthogonal(pool *out, const train *t);

/* (this process's nodes): log |f_j|, minus infinity where f_j = 0. */
double *train_log_norms(pool *out, const train *t);

/* The triangle F, up to a factor whose logarithm is added to `log_scale`, for which the function
 * of a row r has the norm |F r^T|. */
matrix train_right_triangle(pool *out, const train *t, double *log_scale);

/* Local. train_log_norms, from that triangle and its log_scale. */
double *triangle_log_norms(pool *out, const train *t, matrix triangle, double log_scale);

/* Local. Scales each row of `spatial` to length 1, and moves the factor to log_scale. */
void train_normalise_rows(train *t);

#endif
