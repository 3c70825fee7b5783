/* exptt_exp with a place for checkpoints, which function/ knows only through a progress_store. */
#ifndef EXP_EXP_H
#define EXP_EXP_H

#include "exp/progress.h"

/* Collective. */
typedef const progress_store *(*store_opener)(pool *out, const train *h,
                                              const exptt_settings *settings);

/* A whole public call. `open_store` may be null. */
exptt_status exp_with_store(const train *h, const exptt_settings *settings, store_opener open_store,
                            train **result, exptt_report *report);

#endif
