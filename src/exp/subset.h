/* The nodes on which the cores are fitted. Fields are smooth, so a few thousand nodes determine
 * cores that serve millions; the residual at all nodes tells whether they did. All is collective.
 */
#ifndef EXP_SUBSET_H
#define EXP_SUBSET_H

#include "check/residual.h"

typedef struct {
  const exponent *whole;
  const exponent *part; /* `whole` itself if that is small */
  bool *chosen;         /* (this process's nodes) */
  pool *memory;         /* of `part` */
} node_subset;

/* The choice does not depend on the number of processes. */
node_subset subset_new(pool *out, const exponent *e, uint64_t seed);

/* Picks the same nodes again, after the whole exponent has gained its potential. */
void subset_refresh(node_subset *s);

/* Adds the nodes with the largest residuals, and as many random ones. */
void subset_grow(node_subset *s, const residuals *r, uint64_t seed);

#endif
