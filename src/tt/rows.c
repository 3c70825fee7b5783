#include "tt/rows.h"

#include "base/comm.h"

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

train *train_gathered(pool *out, const train *t) {
  train *whole =
      train_with_rows(out, t, t->nodes, comm_gather_rows(out, train_unscaled_rows(out, t)));
  whole->log_scale = NEW(whole->memory, double, t->nodes);
  return whole;
}
