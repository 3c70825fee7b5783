/* The direct methods, closed form and cross, steered to a goal. All is collective. */
#ifndef EXP_START_H
#define EXP_START_H

#include "check/judge.h"
#include "cross/cross_to_goal.h"
#include "exp/options.h"

typedef enum { START_ALS, START_GALERKIN, START_CLOSED_FORM, START_CROSS } start_kind;

typedef struct {
  start_kind kind;
  cross_history history;
  node_interpolation nodes; /* for the cores of the last cross, as long as its result lasts */
} starter;

/* Local. The closed form if it applies to `e`, and else cross. */
start_kind cheapest_start(const exponent *e, const solver_options *options);

/* The one that the settings ask for, or the fastest. Refuses closed-form for an exponent without
 * one. */
start_kind chosen_start(const exponent *e, const solver_options *options);

const char *start_name(start_kind kind);

/* A rounded candidate at the judge's nodes, within `goal` if the method can get there. */
candidate direct_start(pool *out, starter *s, judge *j, const solver_options *options, double goal);

/* The rows at the judge's nodes for the cores of the last direct_start. For an affine exponent, any
 * cores will do. */
candidate direct_rows(pool *out, const starter *s, judge *j, const core *cores);

#endif
