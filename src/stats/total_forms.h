/* For each m, the variance of all terms that depend on y_m, as a quadratic form in a node's row.
 * Its Gram matrix G passes through every core before m, as G -> sum_k c_k G c_k^T. The round-off is
 * relative to the diagonal of G. */
#ifndef STATS_TOTAL_FORMS_H
#define STATS_TOTAL_FORMS_H

#include "tt/core.h"

/* Only the upper triangles of Gram matrices count. */
typedef struct {
  const struct core_pattern *cores;
  int64_t modes;
  matrix *starts;  /* (modes): the form of y_m at the bond before it */
  matrix variance; /* the form of the whole variance */
} total_plan;

/* Local. The triangle r with r^T r = gram, which may be singular; NaN if it is not finite. */
matrix gram_triangle(pool *out, matrix gram);

/* Local. About the flops of total_forms on cores without zeros. */
double total_forms_flops(const core *cores, int64_t modes);

/* Local. It goes once through the cores, which must outlive it. */
total_plan total_plan_new(pool *out, const core *cores, int64_t modes);

/* Collective. (modes), packed for stats/quadratic_forms.h. */
matrix *total_forms(pool *out, const total_plan *plan);

#endif
