/* The function w(h) to approximate: h, and the values of w wherever h goes. */
#ifndef HOLONOMIC_COMPOSITION_H
#define HOLONOMIC_COMPOSITION_H

#include "check/exponent.h"
#include "holonomic/series.h"

typedef struct {
  const holonomic *w;
  train *h; /* with its mean, orthonormal cores and log_scale 0 */
  /* w(h) by working_value; and to check against, with 0 where that is held at a singularity's
   * margin, so that all its weight there counts as an error. */
  node_function working, reference;
  barrier barriers[BARRIER_COUNT];
  double margins[BARRIER_COUNT]; /* h stays farther than this from each barrier */
  /* Unless w has a formula: its solution below and above the initial point, and the same again with
   * other steps. A solution that magnifies round-off differs between the two. */
  series_chain chains[2][2];
} composition;

/* Collective. Refuses an h that reaches a barrier of w. */
composition *composition_new(pool *out, const holonomic *w, const train *h);

/* Local. A derivative of w below its order, to compute with. It is finite for every t: the
 * outermost Gauss points may lie beyond a barrier, and are held at the margin. */
double working_value(const composition *c, double t, int64_t derivative);

#endif
