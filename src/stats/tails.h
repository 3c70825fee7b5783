/* Quantiles and exceedance probabilities at each node. */
#ifndef STATS_TAILS_H
#define STATS_TAILS_H

#include "settings/settings.h"
#include "stats/subject.h"

typedef struct {
  matrix shares, levels;        /* one row each: stats.quantiles and stats.exceed */
  matrix quantiles, exceedance; /* (this process's nodes, those) */
  int64_t samples;              /* 0 if they are exact */
} node_tails;

/* Collective. Exact for a normal or log-normal subject, and from stats.samples samples otherwise.
 */
node_tails subject_tails(pool *out, const subject *f, const exptt_settings *settings);

#endif
