/* The checkpoint of an inversion: all the log-likelihoods so far, in their order. A run that starts
 * again asks for the same points, and gets their values without a solve. All is collective. */
#ifndef BAYES_REPLAY_H
#define BAYES_REPLAY_H

#include "bayes/model.h"
#include "flow/flow_checkpoint.h"

/* From now on the model's values are recorded, and come from the file as far as it has them.
 * Refuses the checkpoint of another problem. Without a path it does nothing. */
void replay_begin(pool *out, likelihood_model *model, checkpoint *file, exptt_report *report);

/* Saves, and ends the recording for all copies of the model. */
void replay_end(const likelihood_model *model);

/* Sets `values` (x.rows), if the record goes on with all processes' points x. */
bool replay_recall(struct replay *r, matrix x, double *values);

/* Adds them to the record, and saves it when that is due. */
void replay_record(struct replay *r, matrix x, const double *values);

#endif
