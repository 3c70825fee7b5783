#include "stats/subject.h"

#include "base/comm.h"
#include "stats/affine_moments.h"
#include "tt/affine.h"
#include "tt/evaluate.h"

#include <math.h>

subject subject_new(pool *out, const train *t, bool exponential) {
  if (exponential)
    return (subject){t, true, true, exponent_rows(out, t)};
  subject f = {.t = t};
  /* Only the cores' way keeps the indices of rows that log_scale takes beyond the doubles. */
  if (train_is_plain(t) &&
      comm_max_of(pool_context(out),
                  matrix_largest(matrix_view(t->log_scale, 1, t->spatial.rows))) == 0)
    f.affine = train_affine_rows(out, t, &f.rows);
  else
    train_form_cores(t);
  return f;
}

node_moments subject_moments(pool *out, const subject *f) {
  if (f->exponential)
    return exp_moments(out, f->t, f->rows);
  return f->affine ? affine_moments(out, f->rows) : train_moments(out, f->t);
}

matrix subject_coefficients(pool *out, const subject *f, matrix degrees) {
  if (f->exponential)
    return exp_coefficients(out, f->t, f->rows, degrees);
  return f->affine ? affine_coefficients(out, f->rows, degrees)
                   : train_coefficients(out, f->t, degrees);
}

matrix subject_values(pool *out, const subject *f, matrix points) {
  matrix values = matrix_unset(out, points.rows, f->t->spatial.rows);
  train_evaluate(out, f->t, points, values);
  for (int64_t i = 0; f->exponential && i < values.rows * values.cols; i++)
    values.data[i] = exp(values.data[i]);
  return values;
}
