/* Samples of the density f^2 rho / |f|^2, one variable after another: the inverse Rosenblatt
 * transform. Each variable's density is taken as linear between the points of a grid. */
#ifndef TT_SAMPLE_H
#define TT_SAMPLE_H

#include "base/random.h"
#include "tt/train.h"

/* Local. (starts.rows, modes): sample i follows the function starts[i, :] times the cores of `t`,
 * which must have orthonormal rows, and draws from streams[i]. The grid has `fineness` cells per
 * polynomial, and the law's error falls with its square. */
matrix train_sample_square(pool *out, const train *t, matrix starts, random_stream *streams,
                           int64_t fineness);

#endif
