/* The best model of one low rank. Under heavy tails a few large samples tie all cores together, so
 * plain sweeps crawl, and the descent adds ranks that the function does not have. Here the samples
 * are weighted so that none dominates, and the degrees come from ridges. */
#ifndef FIT_LOW_RANK_H
#define FIT_LOW_RANK_H

#include "fit/fit_descent.h"

/* Collective. Starts from the descent's best model, and counts among its sweeps. The error is the
 * held-out one, and infinite if no sweep is left. */
judged_train low_rank_fit(descent *d, int64_t rank, double goal, int64_t max_sweeps);

#endif
