/* The correlation operator on a mesh, by Nystrom's method on the mesh's quadrature rule (x_k, w_k),
 * with weights that sum to 1. Its symmetric form is
 *
 *   A[i, k] = sqrt(w_i) c(x_i, x_k) sqrt(w_k) + corrections[i] [i = k],
 *
 * and an eigenvector v stands for the function v_k / sqrt(w_k). All is collective. */
#ifndef FIELD_KL_OPERATOR_H
#define FIELD_KL_OPERATOR_H

#include "field/grid_sum.h"
#include "field/stored_sum.h"
#include "linalg/lanczos.h"
#include "mesh/mesh.h"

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
} kl_operator;

/* `lengths` has an entry for each axis. */
kl_operator kl_operator_new(pool *out, const exptt_mesh *mesh, correlation c,
                            const double *lengths);

/* The same operator, with sums through a grid of at most `budget` points. */
kl_operator kl_operator_on_grid(pool *out, const kl_operator *exact, int64_t budget);

/* Keeps the kernel between the places in `out`, unless `a` has it already. */
void kl_operator_store(pool *out, kl_operator *a);

/* The largest eigenvalues, by ScaLAPACK or by Lanczos's method. */
leading_pairs kl_dense_pairs(pool *out, const kl_operator *a, int64_t count);
leading_pairs kl_iterated_pairs(pool *out, const kl_operator *a, lanczos_goal goal);

/* The relative L2 error of the field sum_m sqrt(lambda_m) phi_m y_m that the pairs' residuals
 * imply. The residuals come from exact sums at a sample of the places. */
double kl_pair_error(pool *parent, const kl_operator *a, leading_pairs pairs);

/* `values` becomes (this process's nodes, columns): the integrals of c(x_j, .) against the
 * functions that the columns of `vectors` stand for. */
void kl_integrate(pool *parent, const kl_operator *a, matrix vectors, matrix values);

#endif
