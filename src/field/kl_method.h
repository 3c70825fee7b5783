/* Chooses how a correlation operator is applied: the cheapest way that promises to meet field.tol,
 * and a better one after each miss. All is collective. */
#ifndef FIELD_KL_METHOD_H
#define FIELD_KL_METHOD_H

#include "field/kl_operator.h"
#include "settings/settings.h"

typedef enum { KL_DENSE, KL_DIRECT, KL_GRID } kl_method_kind;

typedef struct {
  kl_method_kind kind;
  bool is_auto;
  bool is_released; /* see field/kl_released.h */
  double tol;
  int misses;
  int64_t least_block; /* of Lanczos's method */
  /* For KL_GRID: */
  regular_grid lattice; /* of the places and nodes */
  double spacing;       /* the widest to try */
  bool visits_places;   /* condensing has stopped paying */
  bool is_exact;        /* the last grid was the lattice */
  bool is_finest;       /* or it could be no finer */
  double error;         /* that the next grid has at half the expected rate */
} kl_method;

kl_method kl_method_new(pool *scratch, const kl_operator *exact, const exptt_settings *settings);

/* Local. As field.method has it. */
const char *kl_method_name(kl_method_kind kind);

/* The operator for goal->count pairs, and the rest of that goal. What `exact` stores for it is put
 * in `lasting`. */
kl_operator kl_method_operator(pool *out, pool *lasting, kl_method *method, kl_operator *exact,
                               lanczos_goal *goal);

/* Local. After `a` has given that error. False if it is small enough, or nothing better is in
 * reach. */
bool kl_method_improve(kl_method *method, const kl_operator *exact, const kl_operator *a,
                       double error);

#endif
