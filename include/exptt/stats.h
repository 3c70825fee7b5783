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

/* Collective. The same for exp(h), in closed form. It refuses an h that is not affine, or whose
 * exponential has no variance. */
EXPTT_API exptt_status exptt_train_exp_moments(const exptt_train *h, double *mean, double *variance,
                                               double *sobol_first, double *sobol_total);

/* Collective. What `exptt stats` reports and writes (docs/statistics.md), with the realisations and
 * chaos coefficients of section "stats"; with stats.exp, all is of exp(t). `mesh` may be null, and
 * so may `path`, the XDMF file. If `report` has converged as false, the file is marked so. */
EXPTT_API exptt_status exptt_stats(const exptt_train *t, const exptt_mesh *mesh, const char *path,
                                   const exptt_settings *settings, exptt_report *report);

#endif
