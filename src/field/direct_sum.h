/* Sums of a correlation over all pairs of points, in memory that is linear in their number. */
#ifndef FIELD_DIRECT_SUM_H
#define FIELD_DIRECT_SUM_H

#include "field/correlation.h"

/* Collective. sums[i, :] = sum_k c(targets[i], sources[k]) charges[k, :] over the sources of all
 * processes. Each brings any number of sources and of targets. */
void direct_sum(pool *parent, const correlation *c, matrix sources, matrix charges, matrix targets,
                matrix sums);

/* Local. Adds the same over the sources that this process brings. */
void add_own_sources(pool *parent, const correlation *c, matrix sources, matrix charges,
                     matrix targets, matrix sums);

#endif
