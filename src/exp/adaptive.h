/* The adaptive methods. Each fits cores on a subset of the nodes, rounds them, extends them to all
 * nodes, and checks there; it repeats with more nodes or a tighter goal until the check passes. */
#ifndef EXP_ADAPTIVE_H
#define EXP_ADAPTIVE_H

#include "exp/outcome.h"

/* Collective. For the methods auto, galerkin, closed-form and cross. */
outcome solve_adaptively(pool *out, exponent *e, const solver_options *options,
                         exptt_report *report);

#endif
