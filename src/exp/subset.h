/* The nodes on which the cores are fitted. Fields are smooth, so a few thousand nodes determine
 * cores that serve millions; the error at all nodes tells whether they did. All is collective.
 */
#ifndef EXP_SUBSET_H
#define EXP_SUBSET_H

#include "check/affine_error.h"

typedef struct {
  exponent *whole;
  exponent *part; /* `whole` itself if that is small */
  int64_t *picks; /* its nodes among this process's */
  bool *chosen;   /* (this process's nodes) */
  pool *memory;   /* of `part` */
  int64_t draws;  /* each has a stream of its own */
} node_subset;

/* The choice does not depend on the number of processes. */
node_subset subset_new(pool *out, exponent *e, uint64_t seed);

/* After the whole exponent has gained its potential. */
void subset_add_potential(node_subset *s);

/* About doubles it, by nodes drawn in proportion to their squared errors, and by random ones. */
void subset_grow(node_subset *s, const nodal_errors *errors, uint64_t seed);

/* Grows it to the size that so many pivots will need. */
void subset_expect_pivots(node_subset *s, double count, uint64_t seed);

/* Pivots from the subset, which grows until it is several times their number. */
pivot_nodes *subset_pivots(pool *out, node_subset *s, pivot_search search, uint64_t seed);

/* The distance that pivots may leave, if they judge results with the error `goal`. */
static inline double pivot_goal(double goal) {
  return goal / 8;
}

/* Such pivots, with their weights. Null unless the exponent is affine in Hermite variables, and
 * they would pay. */
pivot_nodes *judging_pivots(pool *out, node_subset *s, double goal, int64_t max_rank,
                            uint64_t seed);

#endif
