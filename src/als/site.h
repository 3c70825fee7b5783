/* A site is the nodes or one mode, seen in the direction of a sweep, with all that lies behind it
 * contracted into an environment. A sweep from the right sees flipped cores, so one code serves
 * both directions.
 *
 * Work at a site is split by the index that points backwards: each process takes its own nodes, or
 * its share of the left rank. The nodes' rows are passed as a core (nodes here, 1, rank). */
#ifndef ALS_SITE_H
#define ALS_SITE_H

#include "als/local_factor.h"

enum { NODE_SITE = -1 };

/* The operator between test functions x and trial functions y on one side of a bond. */
typedef struct {
  matrix *terms; /* each [x, (a y)], with the term's rank index a */
  matrix number; /* [x, y] of N; empty unless x and y are the same orthonormal functions */
  matrix rhs;    /* [x, a] */
} environment;

typedef struct {
  const als_problem *problem;
  int64_t mode, size;
  const environment *behind; /* null at the nodes */
  local_factor *factors;     /* (terms) */
  core rhs;
  double *number; /* (size): the diagonal of N */
} site;

/* Local. What lies beyond the last mode. */
environment environment_at_end(pool *out, const als_problem *problem);

/* Local. */
site site_at_nodes(const als_problem *problem);
site site_at_mode(pool *out, const als_problem *problem, int64_t mode, bool reversed,
                  const environment *behind, core like);

/* This process's part of a core at the site, whose left index is that of the test functions. */
core site_part(const site *s, const exptt_context *context, core x);

/* Collective. The environment beyond the site, for the trial core `x` and this process's part of
 * the test core. */
environment site_contract(pool *out, const site *s, core test_part, core x);

/* Further test functions beyond a site, for this process's part of its rows: the columns of
 * `fresh`, plus the core `carried` on the functions of `older`. */
typedef struct {
  matrix fresh;
  const environment *older; /* null for none */
  core carried;
  environment result;
} extra_tests;

/* Collective. The same with `x`, whose columns are orthonormal, on both sides. `more` may be null.
 */
environment site_advance(pool *out, const site *s, core x, extra_tests *more);

/* Local. This process's part of A x, tested with the functions of `ahead`. N is left out if `ahead`
 * has none: it cannot reach functions that are orthogonal to those of x. */
core site_apply(pool *out, const site *s, core x, const environment *ahead);

/* Local. This process's part of b, tested likewise. */
core site_rhs(pool *out, const site *s, const environment *ahead);

/* Of site_apply, on all processes together. */
double site_apply_flops(const site *s, core x);

#endif
