/* Holonomic functions, given or built in. All functions are local. */
#ifndef HOLONOMIC_EQUATION_H
#define HOLONOMIC_EQUATION_H

#include "linalg/dense.h"

#include <exptt/holonomic.h>

typedef enum { BARRIER_NONE, BARRIER_SINGULARITY, BARRIER_OVERFLOW, BARRIER_TOO_FAR } barrier_kind;

/* A value that the argument must not reach. */
typedef struct {
  barrier_kind kind;
  double at;
  int side; /* where the argument must stay: 1 above, -1 below, 0 on either side */
} barrier;

enum { BARRIER_COUNT = 2, ORDER_LIMIT = 16, DEGREE_LIMIT = 64 };

struct exptt_holonomic {
  pool *memory;
  const char *name;
  int64_t order;
  matrix coefficients; /* [i, k]: of t^k w^(i) */
  /* A built-in function has a formula for its derivatives below the order, and known barriers. */
  double (*formula)(double t, int64_t derivative, double parameter);
  double parameter;
  barrier barriers[BARRIER_COUNT];
  /* Any other has initial values. */
  double point, *values;
};

typedef exptt_holonomic holonomic;

/* It owns a child of `out`, and has zero coefficients. */
holonomic *holonomic_new(pool *out, const char *name, int64_t order, int64_t degree);

/* With its equation, and its values from the C library. Refuses an unknown name. */
holonomic *builtin_function(pool *out, const char *name);

#endif
