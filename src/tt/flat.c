#include "tt/flat.h"

#include "base/comm.h"
#include "base/size_limits.h"
#include "linalg/tall.h"
#include "tt/evaluate.h"
#include "tt/orthogonal.h"
#include "tt/round.h"
#include "tt/rows.h"

#include <math.h>

train *train_flattened(pool *out, const train *t, bool normalise) {
  train *flat = train_right_orthogonal(out, t);
  pool *memory = flat->memory;
  if (normalise)
    train_normalise_rows(flat);
  matrix rows =
      comm_gather_rows(memory, normalise ? flat->spatial : train_plain_rows(memory, flat));
  flat->cores[0] = core_left_multiplied(memory, rows, flat->cores[0]);
  flat->spatial = my_rows(pool_context(out), matrix_identity(memory, rows.rows));
  flat->log_scale = NEW(memory, double, flat->spatial.rows);
  return flat;
}

matrix flat_values(pool *out, const train *flat, matrix points) {
  frame_values frame = train_frame_values(out, flat, points);
  for (int64_t i = 0; i < points.rows; i++)
    for (int64_t j = 0; j < flat->nodes; j++)
      AT(frame.values, i, j) = unscaled(AT(frame.values, i, j), frame.log_scale[i]);
  return frame.values;
}

double flat_norm(const train *flat) {
  return comm_root_value(pool_context(flat->memory), matrix_norm(core_wide(flat->cores[0])));
}

train *flat_rounded(pool *out, const train *t, double accuracy) {
  pool *scratch = pool_new(out);
  const train *exact = train_flattened(scratch, t, false);
  double tolerance = fmin(accuracy / flat_norm(exact), 0.1);
  train *flat =
      train_flattened(out, train_round_evenly(scratch, exact, tolerance, RANK_LIMIT), false);
  pool_free(scratch);
  return flat;
}
