/* A path is a node and a point y. Together the paths are a weighted sample of the nodes, and of
 * about exp(2 h) rho. They are spread evenly over the processes, whichever holds their nodes. */
#ifndef EXP_PASS_PATHS_H
#define EXP_PASS_PATHS_H

#include "basis/quadrature.h"
#include "check/coupling.h"
#include "linalg/kd_split.h"

/* Along one variable, with those on its left at the path's point, h = g + sum_b g_b phi_b. */
typedef struct {
  matrix factors; /* (paths, size): the Galerkin solution e of e' = g' e, with norm 1 */
  /* The rest is empty without coupling functions. */
  matrix points; /* (paths, 1) */
  core slopes;   /* [path, i, b]: the coefficient of (y - point)^i in g_b' */
} path_step;

typedef struct {
  matrix roots;     /* (this process's paths, 1): of their weights, whose sum over all is 1 */
  path_step *steps; /* (modes); null if a factor needs too many polynomials */
} path_set;

typedef struct {
  /* Without coupling functions, no node has more than one path. 0 asks for one at each of this
   * process's nodes, in order. */
  int64_t count;
  double tail; /* the mean square that each factor may be wrong by */
  int64_t max_size;
  uint64_t seed;
  kd_point *nodes; /* this process's rows of h, which a draw reorders; not needed for `count` 0 */
} path_plan;

/* Collective. */
path_set draw_paths(pool *out, quadrature_cache *rules, const coupling_form *h, path_plan plan);

#endif
