/* What an inversion says about the field, the heads, the outflows and the sensors. */
#ifndef BAYES_PREDICTIONS_H
#define BAYES_PREDICTIONS_H

#include "bayes/flow_model.h"
#include "bayes/posterior.h"

/* Collective. Reports the outflows and the sensors' misfits, and writes the maps unless their path
 * is null. */
void predict(pool *parent, const exptt_posterior *p, const flow_model *model,
             const exptt_mesh *mesh, const char *maps, exptt_report *report);

#endif
