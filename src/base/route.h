/* Sends items to any processes, and brings answers back. All is collective. Items are `size` bytes
 * each, in contiguous arrays. */
#ifndef BASE_ROUTE_H
#define BASE_ROUTE_H

#include "base/pool.h"

typedef struct {
  int *counts, *offsets; /* (processes) */
  int64_t total;
} route_side;

typedef struct {
  route_side leaving, arriving;
  int *slots; /* (leaving.total): the place of each item once they are sorted by destination */
} route;

/* Item i goes to process destinations[i]. */
route route_new(pool *out, const int *destinations, int64_t count);

/* Local. The process that has this index in my_part(total): the inverse of range_part, whose first
 * parts are one longer. */
static inline int owner_of(const exptt_context *context, int64_t index, int64_t total) {
  int64_t share = total / context->size, longer = total % context->size;
  return (int)(index < longer * (share + 1) ? index / (share + 1)
                                            : (index - longer) / imax(share, 1));
}

/* Item i goes to the owner of indices[i]. */
route route_to_owners(pool *out, const int64_t *indices, int64_t count, int64_t total);

/* The arriving items: by sender, and then in the sender's order. */
void *route_send(pool *out, const route *way, const void *items, size_t size);

/* From an answer to each arriving item, the answers to this process's own items. */
void *route_reply(pool *out, const route *way, const void *answers, size_t size);

/* Entries `indices` of an array of `total` entries, of which `mine` is my_part(total). */
void *fetch_entries(pool *out, const void *mine, int64_t total, size_t size, const int64_t *indices,
                    int64_t count);

/* Adds values[i] to entry indices[i] of such an array. */
void add_to_entries(pool *parent, double *mine, int64_t total, const int64_t *indices,
                    const double *values, int64_t count);

/* The sum of `value` over the processes before this one. */
double sum_before(pool *parent, double value);

/* Collective. This process's even share of `total` items, of which it brings the run `given`. */
void *spread_evenly(pool *out, const void *items, range given, int64_t total, size_t size);

#endif
