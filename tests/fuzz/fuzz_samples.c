#include "harness.h"

#include "fit/sample_table.h"

void fuzz(pool *memory, source input) {
  for (int64_t modes = 0; modes < 3; modes++) {
    const exptt_samples *s = samples_from_table(memory, input, modes);
    if (s->points.cols < imax(modes, 1) || s->values.cols < 1 || s->values.rows != s->points.rows ||
        !matrix_is_finite(s->points) || !matrix_is_finite(s->values))
      abort();
  }
}
