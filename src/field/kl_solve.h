/* The leading eigenpairs of a correlation operator: how many, and by which method. All is
 * collective. */
#ifndef FIELD_KL_SOLVE_H
#define FIELD_KL_SOLVE_H

#include "field/kl_operator.h"
#include "field/zone_law.h"

/* Eigenvalues are shares of the variance before any conditioning. */
typedef struct {
  pool *memory;
  kl_operator a;       /* the one that the pairs are of */
  int64_t size;        /* the points of the quadrature rule */
  leading_pairs pairs; /* those that stand above round-off, with some spare ones */
  double shift;        /* the values exceed those of `a` by this; see field/kl_error.h */
  matrix mixing;       /* as kl_standard_mixing gives it */
  int64_t modes;       /* none if the variance is 0, or the measurements leave nothing of it */
  double error;
  const char *method;
  bool is_exhausted; /* there are no further pairs */
} kl_solution;

/* As many modes as the law's share needs, or else as many as are allowed. */
kl_solution kl_solve(pool *out, kl_operator *exact, const zone_law *law,
                     const exptt_settings *settings);

/* Local. The part of the operator's trace that the modes hold. */
double kl_share(const kl_solution *s);

/* (the places of `a`, modes): the vectors whose integrals, by kl_integrate, are the modes. */
matrix kl_mode_vectors(pool *out, const kl_solution *s, double variance);

#endif
