/* The coefficient as a short sum: kappa(x, y) / exp(E h(x)) = sum_p shape_p(x) term_p(y), where a
 * term is the left side at one *pivot* site. This is the empirical interpolation of Barrault,
 * Maday, Nguyen and Patera. The sites are first cut into *patches* within which h differs little,
 * each with its own pivots, so that the error is small relative to kappa also where that is small.
 */
#ifndef FLOW_EMPIRICAL_INTERPOLATION_H
#define FLOW_EMPIRICAL_INTERPOLATION_H

#include "flow/draws.h"
#include "flow/network.h"

typedef struct {
  range terms;
  matrix shapes; /* (its sites, terms.count) */
  int64_t edge_count;
  int32_t *edges; /* those whose conductances depend on its sites */
} kappa_patch;

typedef struct {
  pool *memory;
  double tolerance;
  matrix pivots; /* (terms, rank): their rows of the log_field, on all processes */
  int64_t patch_count;
  kappa_patch *patches;
  int32_t *patch_of, *row_of; /* (sites) */
} empirical_interpolation;

/* Collective. The relative error has about the root mean square `tolerance` over the variables'
 * law. */
empirical_interpolation *interpolation_new(pool *out, const network *net, const log_field *field,
                                           double tolerance, uint64_t seed);

/* Local. (y.rows, terms) */
matrix interpolation_terms_at(pool *out, const empirical_interpolation *terms,
                              const log_field *field, matrix y);

/* Local. `weights` becomes (the patch's terms): what each adds to the conductance of edge e. */
void interpolation_of_edge(const empirical_interpolation *terms, const network *net, int64_t patch,
                           int64_t e, double *weights);

/* Local. Replaces the exponents (functions, points) by their exponentials, each point's times its
 * root and divided by its least, so that an error in them bounds the relative ones. Light points
 * get enough weight that an error of `tolerance` leaves the values positive there. Returns those
 * factors (points). */
double *relative_exponentials(pool *out, matrix exponents, const double *roots, double tolerance);

#endif
