/* The outflows of a reduced model. All is collective. */
#ifndef FLOW_MODEL_OUTFLOWS_H
#define FLOW_MODEL_OUTFLOWS_H

#include "flow/head_basis.h"

/* (y.rows, outlets), on all processes. */
matrix model_outflows_at(pool *out, const reduced_model *model, matrix y);

/* Integrates them by quasi-Monte Carlo, and corrects the means by the fresh solves of the checks.
 */
void report_model_outflows(pool *parent, const basis_growth *g);

#endif
