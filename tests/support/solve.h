/* exptt_exp in one line. */
#ifndef SUPPORT_SOLVE_H
#define SUPPORT_SOLVE_H

#include "tt/train.h"

#include <exptt/settings.h>

typedef struct {
  train *u;
  exptt_report *report;
} solution;

/* `words` is like "tol=1e-4 paper.scaling=3"; keys without a section are in [solver]. */
exptt_settings *settings_from(const char *words);

/* Asserts the status. Both parts belong to test_pool. */
solution solve_exp(const train *h, const char *words, exptt_status expected);

#endif
