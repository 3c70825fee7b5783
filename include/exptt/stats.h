/* Statistics of a train, exactly from its cores. */
#ifndef EXPTT_STATS_H
#define EXPTT_STATS_H

#include <exptt/mesh.h>
#include <exptt/train.h>

/* Collective. For this process's `count` nodes: the mean and the variance (count), and Sobol's
 * first and total indices (count, M), which are 0 where the function is constant. Any may be null.
 */
EXPTT_API exptt_status exptt_train_moments(const exptt_train *t, double *mean, double *variance,
                                           double *sobol_first, double *sobol_total);

/* Collective. What `exptt stats` reports and writes (docs/statistics.md), with the realisations and
 * chaos coefficients of section "stats". `mesh` may be null, and so may `path`, the XDMF file. */
EXPTT_API exptt_status exptt_stats(const exptt_train *t, const exptt_mesh *mesh, const char *path,
                                   const exptt_settings *settings, exptt_report *report);

#endif
