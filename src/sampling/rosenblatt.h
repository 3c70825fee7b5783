/* The inverse Rosenblatt transform: one variable after another goes through the inverse of its
 * conditional distribution, whose density is taken as linear between the points of a grid. */
#ifndef SAMPLING_ROSENBLATT_H
#define SAMPLING_ROSENBLATT_H

#include "base/random.h"
#include "tt/train.h"

/* An unnormalised density of one variable. The arrays are (count). */
typedef struct {
  int64_t count;
  const double *edges, *heights;
  double *below; /* the mass below each edge */
} linear_density;

/* Local. Sets `below`, and returns the whole mass. */
double linear_density_sum(linear_density d);

/* Local. The mass below the point `given`, or with `inverse` the point above the mass `given`. Sets
 * the density at that point. */
double linear_density_map(linear_density d, bool inverse, double given, double *height);

/* Local. (starts.rows, modes): sample i follows f^2 rho for f = starts[i, :] times the cores of
 * `t`, which must have orthonormal rows, and draws from streams[i]. The grid has `fineness` cells
 * per polynomial, and the law's error falls with its square. */
matrix train_sample_square(pool *out, const train *t, matrix starts, random_stream *streams,
                           int64_t fineness);

#endif
