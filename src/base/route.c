#include "base/route.h"

#include "base/call.h"
#include "base/comm.h"

#include <limits.h>
#include <string.h>

static void require_short(exptt_context *context, int64_t count) {
  if (count > INT_MAX)
    fail(context, EXPTT_FAILURE, "an exchange is too long for MPI; use more processes");
}

static route_side side_of(pool *out, int *counts) {
  exptt_context *context = pool_context(out);
  route_side side = {counts, NEW(out, int, context->size), 0};
  for (int p = 0; p < context->size; p++) {
    side.offsets[p] = (int)side.total;
    side.total += counts[p];
    require_short(context, side.total);
  }
  return side;
}

route route_new(pool *out, const int *destinations, int64_t count) {
  exptt_context *context = pool_context(out);
  require_short(context, count);
  int *leaving = NEW(out, int, context->size), *arriving = NEW(out, int, context->size);
  int *slots = NEW(out, int, count);
  for (int64_t i = 0; i < count; i++)
    slots[i] = leaving[destinations[i]]++;
  double start = begin_exchange(context);
  check_mpi(context, MPI_Alltoall(leaving, 1, MPI_INT, arriving, 1, MPI_INT, context->comm));
  end_exchange(context, start, context->size * (int64_t)sizeof *leaving);
  route way = {side_of(out, leaving), side_of(out, arriving), slots};
  for (int64_t i = 0; i < count; i++)
    slots[i] += way.leaving.offsets[destinations[i]];
  return way;
}

route route_to_owners(pool *out, const int64_t *indices, int64_t count, int64_t total) {
  pool *scratch = pool_new(out);
  const exptt_context *context = pool_context(out);
  int *owners = NEW(scratch, int, count);
  for (int64_t i = 0; i < count; i++)
    owners[i] = owner_of(context, indices[i], total);
  route way = route_new(out, owners, count);
  pool_free(scratch);
  return way;
}

static void *exchange(pool *out, const void *items, route_side from, route_side to, size_t size) {
  exptt_context *context = pool_context(out);
  void *received = pool_allocate(out, to.total, size);
  MPI_Datatype item = MPI_DATATYPE_NULL;
  double start = begin_exchange(context);
  check_mpi(context, MPI_Type_contiguous((int)size, MPI_BYTE, &item));
  int code = MPI_Type_commit(&item);
  if (code == MPI_SUCCESS)
    code = MPI_Alltoallv(items, from.counts, from.offsets, item, received, to.counts, to.offsets,
                         item, context->comm);
  MPI_Type_free(&item);
  check_mpi(context, code);
  end_exchange(context, start, from.total * (int64_t)size);
  return received;
}

void *route_send(pool *out, const route *way, const void *items, size_t size) {
  pool *scratch = pool_new(out);
  char *sorted = pool_allocate(scratch, way->leaving.total, size);
  for (size_t i = 0; i < (size_t)way->leaving.total; i++)
    memcpy(sorted + (size_t)way->slots[i] * size, (const char *)items + i * size, size);
  void *received = exchange(out, sorted, way->leaving, way->arriving, size);
  pool_free(scratch);
  return received;
}

void *route_reply(pool *out, const route *way, const void *answers, size_t size) {
  pool *scratch = pool_new(out);
  const char *sorted = exchange(scratch, answers, way->arriving, way->leaving, size);
  char *ordered = pool_allocate(out, way->leaving.total, size);
  for (size_t i = 0; i < (size_t)way->leaving.total; i++)
    memcpy(ordered + i * size, sorted + (size_t)way->slots[i] * size, size);
  pool_free(scratch);
  return ordered;
}

/* Most points of a process's cells are its own, so only the others travel. */
typedef struct {
  route way;
  int64_t *places;         /* (way.leaving.total): among the indices given */
  const int64_t *arriving; /* (way.arriving.total): the indices that other processes bring */
} foreign_entries;

static bool holds(range mine, int64_t index) {
  return index >= mine.first && index < mine.first + mine.count;
}

static foreign_entries route_foreign(pool *out, const int64_t *indices, int64_t count,
                                     int64_t total) {
  range mine = my_part(pool_context(out), total);
  int64_t *places = pool_allocate(out, count, sizeof *places), found = 0;
  int64_t *foreign = pool_allocate(out, count, sizeof *foreign);
  for (int64_t i = 0; i < count; i++)
    if (!holds(mine, indices[i])) {
      places[found] = i;
      foreign[found++] = indices[i];
    }
  route way = route_to_owners(out, foreign, found, total);
  return (foreign_entries){way, places, route_send(out, &way, foreign, sizeof *foreign)};
}

void *fetch_entries(pool *out, const void *mine, int64_t total, size_t size, const int64_t *indices,
                    int64_t count) {
  char *entries = pool_allocate(out, count, size);
  pool *scratch = pool_new(out);
  range part = my_part(pool_context(out), total);
  for (size_t i = 0; i < (size_t)count; i++)
    if (holds(part, indices[i]))
      memcpy(entries + i * size, (const char *)mine + (size_t)(indices[i] - part.first) * size,
             size);
  foreign_entries f = route_foreign(scratch, indices, count, total);
  char *answers = pool_allocate(scratch, f.way.arriving.total, size);
  for (size_t i = 0; i < (size_t)f.way.arriving.total; i++)
    memcpy(answers + i * size, (const char *)mine + (size_t)(f.arriving[i] - part.first) * size,
           size);
  const char *replies = route_reply(scratch, &f.way, answers, size);
  for (size_t i = 0; i < (size_t)f.way.leaving.total; i++)
    memcpy(entries + (size_t)f.places[i] * size, replies + i * size, size);
  pool_free(scratch);
  return entries;
}

void add_to_entries(pool *parent, double *mine, int64_t total, const int64_t *indices,
                    const double *values, int64_t count) {
  pool *scratch = pool_new(parent);
  range part = my_part(pool_context(parent), total);
  for (int64_t i = 0; i < count; i++)
    if (holds(part, indices[i]))
      mine[indices[i] - part.first] += values[i];
  foreign_entries f = route_foreign(scratch, indices, count, total);
  double *leaving = NEW(scratch, double, f.way.leaving.total);
  for (int64_t i = 0; i < f.way.leaving.total; i++)
    leaving[i] = values[f.places[i]];
  const double *terms = route_send(scratch, &f.way, leaving, sizeof *leaving);
  for (int64_t i = 0; i < f.way.arriving.total; i++)
    mine[f.arriving[i] - part.first] += terms[i];
  pool_free(scratch);
}

double sum_before(pool *parent, double value) {
  pool *scratch = pool_new(parent);
  matrix all = comm_gather_rows(scratch, matrix_view(&value, 1, 1));
  double sum = 0;
  for (int p = 0; p < pool_context(parent)->rank; p++)
    sum += all.data[p];
  pool_free(scratch);
  return sum;
}

void *spread_evenly(pool *out, const void *items, range given, int64_t total, size_t size) {
  int64_t *numbers = NEW(out, int64_t, given.count);
  for (int64_t i = 0; i < given.count; i++)
    numbers[i] = given.first + i;
  route way = route_to_owners(out, numbers, given.count, total);
  return route_send(out, &way, items, size);
}
