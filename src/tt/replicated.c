#include "tt/replicated.h"

#include "base/comm.h"
#include "base/size_limits.h"
#include "linalg/tall.h"
#include "tt/evaluate.h"
#include "tt/orthogonal.h"
#include "tt/round.h"
#include "tt/rows.h"

#include <math.h>

train *train_replicated(pool *out, const train *t, bool normalise) {
  train *replicated = train_right_orthogonal(out, t);
  pool *memory = replicated->memory;
  if (normalise)
    train_normalise_rows(replicated);
  matrix rows = comm_gather_rows(memory, normalise ? replicated->spatial
                                                   : train_unscaled_rows(memory, replicated));
  replicated->cores[0] = core_left_multiplied(memory, rows, replicated->cores[0]);
  replicated->spatial = my_rows(pool_context(out), matrix_identity(memory, rows.rows));
  replicated->log_scale = NEW(memory, double, replicated->spatial.rows);
  return replicated;
}

matrix replicated_values(pool *out, const train *replicated, matrix points) {
  frame_values frame = train_frame_values(out, replicated, points);
  for (int64_t i = 0; i < points.rows; i++)
    for (int64_t j = 0; j < replicated->nodes; j++)
      AT(frame.values, i, j) = unscaled(AT(frame.values, i, j), frame.log_scale[i]);
  return frame.values;
}

double replicated_norm(const train *replicated) {
  return comm_root_value(pool_context(replicated->memory),
                         matrix_norm(core_wide(replicated->cores[0])));
}

train *replicated_rounded(pool *out, const train *t, double accuracy) {
  pool *scratch = pool_new(out);
  const train *exact = train_replicated(scratch, t, false);
  double tolerance = fmin(accuracy / replicated_norm(exact), 0.1);
  train *replicated =
      train_replicated(out, train_round_evenly(scratch, exact, tolerance, RANK_LIMIT), false);
  pool_free(scratch);
  return replicated;
}
