#include "harness.h"

#include "fit/sample_table.h"

void fuzz(pool *memory, source input) {
  law_list laws = laws_from_settings(memory, NULL);
  const input_choice choices[] = {
      {NULL, 0, laws}, {NULL, 1, laws}, {NULL, 2, laws}, {"y2, 1", 0, laws}};
  for (int i = 0; i < LENGTH(choices); i++) {
    const exptt_samples *s = samples_from_table(memory, input, choices[i]);
    if (s->points.cols < imax(choices[i].modes, 1) || s->values.cols < 1 ||
        s->values.rows != s->points.rows || !matrix_is_finite(s->points) ||
        !matrix_is_finite(s->values))
      abort();
  }
}
