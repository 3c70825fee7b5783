/* The correlation operator on a mesh, by Nystrom's method on the mesh's quadrature rule (x_k, w_k),
 * with weights that sum to 1. Its symmetric form is
 *
 *   A[i, k] = sqrt(w_i) c(x_i, x_k) sqrt(w_k) + corrections[i] [i = k],
 *
 * and an eigenvector v stands for the function v_k / sqrt(w_k). Given measurements, c is the
 * conditional correlation of field/kriging.h.
 *
 * The condensed operator lives on a grid alone. With the interpolation P from it, the correlations
 * K between its points and the mass matrix M = P^T W P, the eigenproblem of P K P^T W is that of
 * K M. Its places are the grid's points, its w_k the diagonal of M, and it is A B for the scaled
 * mass matrix B of field/grid_mass.h. All is collective. */
#ifndef FIELD_KL_OPERATOR_H
#define FIELD_KL_OPERATOR_H

#include "field/grid_mass.h"
#include "field/grid_sum.h"
#include "field/kriging.h"
#include "field/pair_sum.h"
#include "linalg/lanczos.h"

typedef struct {
  correlation correlation;
  bounding_box box;      /* of the places and nodes */
  bounding_box site_box; /* and of the near sites */
  int64_t size;          /* the rule's points on all processes */
  range mine;
  matrix places, nodes; /* in correlation lengths; the same matrix unless the element is P2 */
  double *roots;        /* sqrt(w_k) */
  double *corrections;
  const kernel_grid *grid;     /* null to sum over all pairs */
  const stored_kernel *stored; /* null to compute the kernel anew in each such sum */
  const grid_mass *mass;       /* null unless it is condensed */
  double *diagonal;            /* what the sums lack of A's diagonal */
  const kriging *given;        /* null without measurements */
  matrix to_sites;       /* the correlations from the places to the sites, if it stores them */
  int64_t near_sites;    /* the first so many */
  int64_t gridded_sites; /* those that go through the grid; see field/kl_released.h */
  double trace;          /* the mean of c(x, x) */
} kl_operator;

/* It keeps its arguments. The weights must sum to 1, and become the roots. With `has_kinks`, each
 * three places are the Gauss points of a line. */
kl_operator kl_operator_new(pool *out, correlation c, matrix places, double *weights, matrix nodes,
                            bool has_kinks);

/* Local. Whether a site lies in or near the box. */
bool kl_operator_is_near(const kl_operator *a, const double *site);

/* Such sites must come first. `variances` is the conditional one at the places. */
void kl_operator_condition(kl_operator *a, const kriging *given, const double *variances,
                           exptt_context *context);

/* Local. Sets to_sites. */
void kl_operator_store_sites(pool *out, kl_operator *a);

/* The same operator with sums through a grid, and the condensed one. */
kl_operator kl_operator_on_grid(pool *out, const kl_operator *exact, regular_grid layout);
kl_operator kl_operator_condensed(pool *out, const kl_operator *exact, regular_grid layout);

/* The largest eigenvalues, by ScaLAPACK or by Lanczos's method. */
leading_pairs kl_dense_pairs(pool *out, const kl_operator *a, int64_t count);
leading_pairs kl_iterated_pairs(pool *out, const kl_operator *a, lanczos_goal goal);

/* (the places of `exact`, pairs): w_k phi(x_k), for the eigenfunctions phi of `a`. It may rescale
 * the vectors, so that the phi have the norm 1. */
matrix kl_weighted_functions(pool *out, const kl_operator *exact, const kl_operator *a,
                             leading_pairs pairs);

/* `values` becomes (points, columns): the integrals of c(x_j, .) against the functions that the
 * columns of `vectors` stand for. The points lie in the box. */
void kl_integrate(pool *parent, const kl_operator *a, matrix vectors, matrix points, matrix values);

/* The same at a few points anywhere. */
void kl_integrate_at(pool *parent, const kl_operator *a, matrix vectors, matrix points,
                     matrix values);

/* The same for the charges w_k phi(x_k) in place of vectors. A `width` above 0 is that of the boxes
 * of field/proxy_sum.h. */
void kl_sum_at(pool *parent, const kl_operator *a, double width, matrix charges, matrix points,
               matrix values);

#endif
