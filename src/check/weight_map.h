/* Where the weight f^2 rho of a function lies, found without regard to any approximation of it.
 *
 * A few representative nodes stand for all: some spread evenly, and those whose h differs most. At
 * each, a multistart ascent goes uphill from near and far, in the free variables
 * (basis/free_variable.h), one variable at a time. It ends at its peaks, which may lie in corners.
 *
 * Beside a singularity of w an approximation errs even where f has little weight. So other ascents
 * follow (d + s)^(-2 M - 2) rho, where d is the distance of h from the singularity. That has its
 * peaks where d is about s, for a ladder of softenings s. */
#ifndef CHECK_WEIGHT_MAP_H
#define CHECK_WEIGHT_MAP_H

#include "cross/node_function.h"
#include "linalg/gaussian.h"

/* The same on all processes. */
typedef struct {
  int64_t *representatives;
  int64_t spread;             /* the first so many representatives are the evenly spread ones */
  matrix representative_rows; /* [representative, a]: of h */
  matrix peaks;               /* [peak, mode]: x; several ascents may give one peak */
  int64_t *owners;            /* (peaks): each one's representative */
  double *softenings;         /* (peaks): s, or 0 for a peak of f^2 rho */
  bool searched;
  /* Far out f^2 rho grows without end, as it does for most polynomials h. Norms then refer to the
   * region inside the valley that surrounds the prior, and peaks beyond it are left out. */
  bool remote_growth;
} weight_map;

/* Collective. Without `search` there are representatives, and no peaks. `rank` is about that of f.
 */
weight_map map_weight(pool *out, const node_function *f, int64_t rank, bool search, uint64_t seed);

/* Local. log (f^2 rho_m) at the places x of the line of point i, with the prior of the pass's mode
 * alone. It is infinite where f leaves the range of doubles. With a softening, f^2 gives way as
 * above. */
void line_heights(pool *scratch, const node_function *f, double softening, const line_pass *pass,
                  int64_t i, const double *x, int64_t count, double *heights);

/* Local. A normal law in x with about the shape of a peak. */
gaussian peak_law(pool *out, const node_function *f, const weight_map *map, int64_t peak);

#endif
