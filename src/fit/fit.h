/* A train from samples of a function. */
#ifndef FIT_FIT_H
#define FIT_FIT_H

#include "fit/samples.h"
#include "settings/settings.h"
#include "tt/train.h"

/* Collective. As exptt_fit, for variables of these laws (M). */
train *fit_samples(pool *out, const exptt_samples *samples, const variable_law *laws,
                   const exptt_settings *settings, exptt_report *report);

#endif
