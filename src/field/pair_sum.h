/* Sums of a correlation over all pairs of points: computed anew, or from its stored matrix. */
#ifndef FIELD_PAIR_SUM_H
#define FIELD_PAIR_SUM_H

#include "field/correlation.h"

/* Collective. sums[i, :] = sum_k c(targets[i], sources[k]) charges[k, :] over the sources of all
 * processes. Each brings any number of sources and of targets, and memory is linear in them. */
void direct_sum(pool *parent, const correlation *c, matrix sources, matrix charges, matrix targets,
                matrix sums);

/* Local. Adds the same over the sources that this process brings. */
void add_own_sources(pool *parent, const correlation *c, matrix sources, matrix charges,
                     matrix targets, matrix sums);

/* A triangle of the matrix between all places. The processes take turns at its panels of rows. */
typedef struct {
  range mine;     /* of the places */
  matrix *panels; /* a panel ends with the square on the diagonal; empty for those of others */
  int64_t count;
} stored_kernel;

/* Collective. From this process's places. For n in all, the processes together hold 4 n^2 bytes. */
const stored_kernel *stored_kernel_new(pool *out, const correlation *c, matrix places);

/* Collective. As direct_sum, with the places as the sources and the targets. */
void stored_sum(pool *parent, const stored_kernel *kernel, matrix charges, matrix sums);

#endif
