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

/* Reports paper.residual, which is |B u - f| / |f|, paper.misfit, which is
 * |W u - b| / |b|, paper.scaled_degree and paper.operator_rank. */
root paper_root(pool *out, const root_task *task);

/* Reports taylor.order. */
root taylor_root(pool *out, const root_task *task);

/* Local. A line of progress, for a step that has no error yet. */
void log_power(const char *label, int64_t step, const train *u);

/* Local. Whether the settings ask for one of these two methods. */
bool is_by_squaring(const exptt_settings *settings);

outcome solve_by_squaring(pool *out, exponent *e, const solver_options *options,
                          exptt_report *report);

/* Local. What to add to the message of a miss: the parameters that were set, and the method's own
 * limits. */
const char *squaring_advice(pool *out, const outcome *o, const solver_options *options);

#endif
