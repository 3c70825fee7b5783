/* What each node's error is measured against. All arrays have this process's nodes. */
#ifndef FIT_NODE_SCALES_H
#define FIT_NODE_SCALES_H

#include "fit/samples.h"

typedef struct {
  double *means;
  double *sizes;             /* root mean squares, for the tolerance; never 0 */
  double *deviations;        /* standard deviations; the size for a constant */
  double *effective_samples; /* samples over kurtosis: (sum d^2)^2 / sum d^4, d = f - mean */
  double largest_size, largest_deviation, mean_kurtosis;
} node_scales;

/* Collective. From the samples in `list`. */
node_scales scales_of(pool *out, const exptt_samples *s, sample_list list);

/* Local. Whether the node varies so little that this may be round-off, as on a Dirichlet boundary.
 * It may as well be an output in other units. */
bool may_be_round_off(const node_scales *scales, int64_t node, double tolerance);

/* Local. From now on the node is a constant, or zero if its values are faint and scatter about
 * zero. */
void take_as_round_off(const node_scales *scales, int64_t node);

#endif
