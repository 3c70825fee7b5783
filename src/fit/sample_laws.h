/* The laws of the samples' variables, from the settings. All is local. */
#ifndef FIT_SAMPLE_LAWS_H
#define FIT_SAMPLE_LAWS_H

#include "basis/law.h"
#include "fit/samples.h"

/* One law for all variables, or one for each. */
typedef struct {
  const variable_law *laws;
  int64_t count;
} law_list;

/* fit.laws, or else the law of fit.basis. */
law_list laws_from_settings(pool *out, const exptt_settings *settings);

/* (M): the same for each variable. Refuses samples that plainly follow another law. */
const variable_law *checked_laws(pool *out, const exptt_samples *s, const exptt_settings *settings);

#endif
