/* The inside of a set of samples. */
#ifndef FIT_SAMPLES_H
#define FIT_SAMPLES_H

#include "base/call.h"
#include "linalg/dense.h"

#include <exptt/fit.h>

struct exptt_samples {
  pool *memory;
  int64_t nodes; /* on all processes */
  bool scalar;
  matrix points;      /* (samples, M), the same on all processes */
  matrix values;      /* (samples, this process's nodes) */
  const char **names; /* (M): the variables' columns in a table; or null */
  bool has_header;    /* or else the names are the columns' numbers */
};

/* Some of the samples, by their rows. */
typedef struct {
  const int64_t *rows;
  int64_t count;
} sample_list;

/* Local. The caller fills both matrices. No nodes make a scalar. */
exptt_samples *samples_new(pool *out, int64_t count, int64_t modes, int64_t nodes,
                           const char *place);

/* Local. The name of a variable's column, or else its number. */
const char *samples_input_name(pool *out, const exptt_samples *s, int64_t mode);

/* Local. Refuses a NaN or an infinity, with a message that starts with `place`. */
void samples_require_finite(const exptt_samples *s, const char *place);

#endif
