#include "tt/rows.h"

#include "base/comm.h"
#include "tt/orthogonal.h"

matrix train_unscaled_rows(pool *out, const train *t) {
  matrix rows = matrix_unset(out, t->spatial.rows, t->spatial.cols);
  for (int64_t j = 0; j < rows.rows; j++)
    for (int64_t a = 0; a < rows.cols; a++)
      AT(rows, j, a) = unscaled(AT(t->spatial, j, a), t->log_scale[j]);
  return rows;
}

train *train_with_rows(pool *out, const train *t, int64_t nodes, matrix rows) {
  train *result = train_new(out, t->modes, nodes);
  result->spatial = rows;
  result->cores = t->cores;
  return result;
}

double train_largest_log_scale(const train *t) {
  return comm_max_of(pool_context(t->memory),
                     matrix_largest(matrix_view(t->log_scale, 1, t->spatial.rows)));
}

train *train_unscaled(pool *out, const train *t) {
  if (train_largest_log_scale(t) > 0)
    t = train_right_orthogonal(out, t);
  return train_with_rows(out, t, t->nodes, train_unscaled_rows(out, t));
}

train *train_gathered(pool *out, const train *t) {
  train *whole =
      train_with_rows(out, t, t->nodes, comm_gather_rows(out, train_unscaled_rows(out, t)));
  whole->log_scale = NEW(whole->memory, double, t->nodes);
  return whole;
}
