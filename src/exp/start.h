/* The direct starts, closed form and cross, steered to a goal for the residual. All is collective.
 */
#ifndef EXP_START_H
#define EXP_START_H

#include "check/residual.h"
#include "cross/cross.h"
#include "exp/options.h"

typedef enum { START_GALERKIN, START_CLOSED_FORM, START_CROSS } start_kind;

typedef struct {
  start_kind kind;
  double caution; /* the factor on the first guess of a tolerance, learnt from earlier attempts */
  cross_history *history;
  int attempts; /* of cross */
  bool widened; /* its last attempt had more points than the one before */
} starter;

/* The cheapest start that the method allows. Refuses closed-form for an exponent without one. */
starter starter_new(pool *out, const exponent *e, const solver_options *options);

/* The cheapest start that there is. */
starter starter_cheapest(pool *out, const exponent *e, const solver_options *options);

const char *start_name(start_kind kind);

/* A rounded candidate just within `goal`, or the best of a few attempts. Not for the mean field. */
candidate direct_start(pool *out, starter *s, const exponent *e, const solver_options *options,
                       double goal);

#endif
