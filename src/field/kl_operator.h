/* The correlation operator on a mesh, by Nystrom's method on the mesh's quadrature rule (x_k, w_k),
 * with weights that sum to 1. Its symmetric form is
 *
 *   A[i, k] = sqrt(w_i) c(x_i, x_k) sqrt(w_k) + corrections[i] [i = k],
 *
 * and an eigenvector v stands for the function v_k / sqrt(w_k). Given measurements, c is the
 * conditional correlation of field/kriging.h. All is collective. */
#ifndef FIELD_KL_OPERATOR_H
#define FIELD_KL_OPERATOR_H

#include "field/grid_sum.h"
#include "field/kriging.h"
#include "field/pair_sum.h"
#include "linalg/lanczos.h"

typedef struct {
  correlation correlation;
  bounding_box box; /* of the places and nodes */
  int64_t size;     /* the rule's points on all processes */
  range mine;
  matrix places, nodes; /* in correlation lengths; the same matrix unless the element is P2 */
  double *roots;        /* sqrt(w_k) */
  double *corrections;
  const kernel_grid *grid;     /* null to sum over all pairs */
  const stored_kernel *stored; /* null to compute the kernel anew in each such sum */
  double *diagonal;            /* what the sums lack of A's diagonal */
  const kriging *given;        /* null without measurements */
  int64_t inner_sites;         /* the first so many lie in the box, and may go through the grid */
  double trace;                /* the mean of c(x, x) */
} kl_operator;

/* It keeps its arguments. The weights must sum to 1, and become the roots. With `has_kinks`, each
 * three places are the Gauss points of a line. */
kl_operator kl_operator_new(pool *out, correlation c, matrix places, double *weights, matrix nodes,
                            bool has_kinks);

/* Local. Whether a site lies in the box. */
bool kl_operator_holds(const kl_operator *a, const double *site);

/* The sites in the box must come first. `variances` is the conditional one at the places. */
void kl_operator_condition(kl_operator *a, const kriging *given, const double *variances,
                           exptt_context *context);

/* The same operator, with sums through a grid of at most `budget` points. */
kl_operator kl_operator_on_grid(pool *out, const kl_operator *exact, int64_t budget);

/* The largest eigenvalues, by ScaLAPACK or by Lanczos's method. */
leading_pairs kl_dense_pairs(pool *out, const kl_operator *a, int64_t count);
leading_pairs kl_iterated_pairs(pool *out, const kl_operator *a, lanczos_goal goal);

/* The grid rounds off the cusp that a rough eigenfunction has at each site. One step of the power
 * method, with exact sums over the sites, restores it. */
void kl_sharpen(pool *parent, const kl_operator *a, leading_pairs pairs);

/* The relative L2 error of the field sum_m sqrt(lambda_m) phi_m y_m that the pairs' residuals
 * imply. The residuals come from exact sums at a sample of the places. */
double kl_pair_error(pool *parent, const kl_operator *a, leading_pairs pairs);

/* `values` becomes (this process's nodes, columns): the integrals of c(x_j, .) against the
 * functions that the columns of `vectors` stand for. */
void kl_integrate(pool *parent, const kl_operator *a, matrix vectors, matrix values);

/* The same at a few points anywhere. */
void kl_integrate_at(pool *parent, const kl_operator *a, matrix vectors, matrix points,
                     matrix values);

#endif
