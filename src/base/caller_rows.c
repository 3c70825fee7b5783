#include "base/caller_rows.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/route.h"
#include "base/size_limits.h"

#include <inttypes.h>
#include <limits.h>

#include <string.h>

void require_array(exptt_context *context, const void *array, int64_t count, const char *name) {
  if (count < 0 || count > LOCAL_NODE_LIMIT)
    refuse(context, "%s: process %d has %" PRId64 " rows; expected 0 to %d", name, context->rank,
           count, LOCAL_NODE_LIMIT);
  if (count > 0 && !array)
    refuse(context, "%s: process %d has %" PRId64 " rows, but the array is null", name,
           context->rank, count);
}

void require_on_all_or_none(exptt_context *context, const void *argument, const char *name) {
  if (comm_count(context, argument != NULL) > 0 && !argument)
    refuse(context, "%s is null on process %d, but not on all", name, context->rank);
}

int64_t agreed_width(exptt_context *context, int64_t rows, int64_t width, const char *name) {
  /* MPI counts the bytes of a row in an int. */
  const int64_t widest = INT_MAX / sizeof(double);
  if (rows > 0 && (width < 0 || width > widest))
    refuse(context, "%s is %" PRId64 " on process %d; expected 0 to %" PRId64, name, width,
           context->rank, widest);
  int64_t agreed = (int64_t)comm_max_of(context, rows > 0 ? (double)width : 0);
  if (rows > 0 && width != agreed)
    refuse(context, "%s is %" PRId64 " on process %d, but %" PRId64 " on another", name, width,
           context->rank, agreed);
  return agreed;
}

matrix gather_caller_rows(pool *out, const double *array, int64_t rows, int64_t width,
                          const char *name) {
  exptt_context *context = pool_context(out);
  require_array(context, array, rows, name);
  matrix mine = matrix_view((double *)array, rows, width);
  for (int64_t i = 0; i < rows; i++)
    if (!matrix_is_finite(matrix_rows(mine, i, 1)))
      refuse(context, "%s: row %" PRId64 " of process %d has a NaN or an infinity", name, i,
             context->rank);
  return comm_gather_rows(out, matrix_clone(out, mine));
}

/* Checks the arguments of the two public functions, and returns the bytes of a row. */
static size_t checked_row_bytes(exptt_context *context, int64_t total, int64_t width,
                                const double *held, int64_t count, const int64_t *nodes,
                                const double *rows) {
  if (total < 1 || width < 1)
    refuse(context, "expected at least one node and one column, not %" PRId64 " and %" PRId64,
           total, width);
  agreed_width(context, 1, width, "the width");
  if (comm_max_of(context, (double)total) != (double)total)
    refuse(context, "the total of nodes differs between the processes");
  require_array(context, held, my_part(context, total).count, "held");
  require_array(context, nodes, count, "nodes");
  require_array(context, rows, count, "rows");
  for (int64_t i = 0; i < count; i++)
    if (nodes[i] < 0 || nodes[i] >= total)
      refuse(context, "process %d names node %" PRId64 "; nodes count from 0 to %" PRId64,
             context->rank, nodes[i], total - 1);
  return (size_t)width * sizeof(double);
}

exptt_status exptt_context_fetch_rows(exptt_context *context, int64_t total, int64_t width,
                                      const double *held, int64_t count, const int64_t *nodes,
                                      double *rows) {
  COLLECTIVE_CALL(call, context);
  size_t bytes = checked_row_bytes(context, total, width, held, count, nodes, rows);
  double *fetched = fetch_entries(call.memory, held, total, bytes, nodes, count);
  matrix_copy(matrix_view(rows, count, width), matrix_view(fetched, count, width));
  return call_end(&call);
}

exptt_status exptt_context_send_rows(exptt_context *context, int64_t total, int64_t width,
                                     double *held, int64_t count, const int64_t *nodes,
                                     const double *rows) {
  COLLECTIVE_CALL(call, context);
  size_t bytes = checked_row_bytes(context, total, width, held, count, nodes, rows);
  route way = route_to_owners(call.memory, nodes, count, total);
  const int64_t *places = route_send(call.memory, &way, nodes, sizeof *nodes);
  const double *arrived = route_send(call.memory, &way, rows, bytes);
  range mine = my_part(context, total);
  bool *filled = NEW(call.memory, bool, mine.count);
  for (int64_t i = 0; i < way.arriving.total; i++) {
    memcpy(held + (places[i] - mine.first) * width, arrived + i * width, bytes);
    filled[places[i] - mine.first] = true;
  }
  for (int64_t j = 0; j < mine.count; j++)
    if (!filled[j])
      refuse(context, "no process has a row for node %" PRId64, mine.first + j);
  return call_end(&call);
}
