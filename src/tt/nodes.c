#include "tt/nodes.h"

#include "base/comm.h"
#include "base/route.h"

#include <math.h>

train *train_pick_nodes(pool *out, const train *t, const int64_t *picks, int64_t count) {
  train like = {
      .modes = t->modes, .nodes = comm_count(pool_context(out), count), .spatial.rows = count};
  train *part = train_new_like(out, &like);
  part->spatial = matrix_pick_rows(part->memory, t->spatial, picks, count);
  part->cores = t->cores;
  part->terms = t->terms;
  for (int64_t j = 0; j < count; j++)
    part->log_scale[j] = t->log_scale[picks[j]];
  return part;
}

int64_t *spread_nodes(pool *out, int64_t nodes, int64_t count) {
  int64_t *spread = NEW(out, int64_t, count);
  for (int64_t i = 0; i < count; i++) {
    double position = fmod(0.6180339887498949 * ((double)i + 0.5), 1); /* the golden ratio */
    spread[i] = count >= nodes ? i % nodes : (int64_t)(position * (double)nodes);
  }
  return spread;
}

int64_t *nodes_by_weight(pool *out, const train *t, double floor, const double *squares,
                         int64_t count, double offset) {
  exptt_context *context = pool_context(out);
  double mine = 0, *found = NEW(out, double, count);
  for (int64_t j = 0; j < t->spatial.rows; j++)
    mine += floor + squares[j];
  double step = comm_sum_of(context, mine) / (double)count, passed = sum_before(out, mine);
  int64_t first = comm_count_before(context, t->spatial.rows), next = 0;
  for (; next < count && ((double)next + offset) * step < passed;)
    next++;
  for (int64_t j = 0; j < t->spatial.rows; j++)
    for (passed += floor + squares[j]; next < count && ((double)next + offset) * step < passed;)
      found[next++] = (double)(first + j);
  comm_max(context, found, count);
  int64_t *nodes = NEW(out, int64_t, count);
  for (int64_t i = 0; i < count; i++)
    nodes[i] = (int64_t)found[i];
  return nodes;
}

matrix rows_at_nodes(pool *out, matrix mine, const int64_t *nodes, int64_t count) {
  matrix rows = matrix_zeros(out, count, mine.cols);
  int64_t first = comm_count_before(pool_context(out), mine.rows);
  for (int64_t i = 0; i < count; i++)
    if (nodes[i] >= first && nodes[i] < first + mine.rows)
      matrix_copy(matrix_rows(rows, i, 1), matrix_rows(mine, nodes[i] - first, 1));
  comm_sum_matrix(pool_context(out), rows);
  return rows;
}

int64_t extreme_nodes(pool *parent, const train *t, double near, int64_t most, int64_t *found) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  matrix rows = t->spatial, last = matrix_zeros(scratch, 1, rows.cols);
  double *squares = matrix_filled(scratch, 1, rows.rows, INFINITY).data;
  int64_t first = comm_count_before(context, rows.rows), count = 0;
  for (; count < most; count++) {
    double top = -1, place = 0;
    for (int64_t j = 0; j < rows.rows; j++) {
      double square = 0;
      for (int64_t a = 0; a < rows.cols; a++)
        square += (AT(rows, j, a) - last.data[a]) * (AT(rows, j, a) - last.data[a]);
      squares[j] = count < 2 || square < squares[j] ? square : squares[j];
      place = squares[j] > top ? (double)(first + j) : place;
      top = squares[j] > top ? squares[j] : top;
    }
    double farthest = comm_max_of(context, top);
    if (count > 0 && !(farthest > near * near))
      break;
    found[count] = (int64_t)comm_max_of(context, top == farthest ? place : 0);
    last = rows_at_nodes(scratch, rows, found + count, 1);
  }
  pool_free(scratch);
  return count;
}
