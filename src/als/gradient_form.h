/* The Laplace-like operator sum_m L_m^T R_m of two first-order differential operators, in TT form.
 *
 * L_m and R_m are sums of parts. The product of two parts has a state for each pair of their rank
 * indices, once before the differentiated mode and once after it, so no rank depends on the number
 * of modes. The cores are never formed: tt/implicit.h rounds them through their Kronecker form. */
#ifndef ALS_GRADIENT_FORM_H
#define ALS_GRADIENT_FORM_H

#include "als/problem.h"
#include "tt/implicit.h"

/* Adds sqrt(sigma) c d_m u or sqrt(sigma) u d_m c to one equation, for one component u. */
typedef struct {
  const train *coefficient; /* c; its log_scale must be 0 */
  bool derives_argument;
  int64_t equation, component;
} gradient_part;

typedef struct {
  const gradient_part *parts;
  int64_t count;
  const int64_t *sizes; /* of the argument's modes */
  bool has_components;  /* the argument has a mode for them, in front of the coefficients' modes */
} gradient_map;

/* Local. Each core is (rank, left size * right size, rank). It refers to both maps' arrays. */
implicit_train gradient_form(pool *out, gradient_map left, gradient_map right);

/* Collective. The same, rounded to a relative `tolerance`, with log_scale 0. */
train *gradient_form_rounded(pool *out, gradient_map left, gradient_map right, double tolerance);

/* Local. Raises the limit of each mode in which `u` has reached it; true if there was one. */
bool widen_sizes(int64_t *sizes, const train *u, int64_t first_mode, int64_t max_size);

#endif
