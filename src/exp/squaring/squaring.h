/* Scaling and squaring, the paper's Algorithm 2: exp(h) = exp(2^-s h)^(2^s). A method supplies the
 * root exp(2^-s h). Its section of the settings has the keys scaling, degree and round_tol; what
 * they leave open is tightened until the result meets the tolerance. All is collective. */
#ifndef EXP_SQUARING_SQUARING_H
#define EXP_SQUARING_SQUARING_H

#include "exp/outcome.h"

typedef struct {
  exponent scaled; /* 2^-s (h - E[h]); it has no potential and no gap */
  double norm;     /* its largest at any node */
  double accuracy; /* the relative error that the root may have */
  double rounding; /* the relative error that one product may add */
  int64_t max_size;
  const solver_options *options;
} root_task;

enum { ROOT_FIGURES = 4 };

typedef struct {
  train *u;
  int64_t sweeps;
  struct {
    const char *key; /* of the report; null where unused */
    double value;
  } figures[ROOT_FIGURES];
} root;

typedef struct {
  const char *name; /* of the method and its section */
  root (*find_root)(pool *out, const root_task *task);
} squaring_method;

outcome solve_by_squaring(pool *out, exponent *e, const solver_options *options,
                          squaring_method method, exptt_report *report);

/* Local. What to add to the message of a miss: the parameters that were set, and the method's own
 * limits. */
const char *squaring_advice(pool *out, const outcome *o, const solver_options *options);

/* Local. The key's value if it is set. */
double number_or(const exptt_settings *settings, const char *key, double otherwise);

#endif
