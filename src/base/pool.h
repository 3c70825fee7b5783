/* Pools own all memory. Freeing a pool frees its blocks and child pools and runs its clean-ups,
 * newest first. A function that returns memory takes the pool to put it in, named `out`, and keeps
 * its temporaries in a child, named `scratch`. A failed allocation fails the call (base/call.h). */
#ifndef BASE_POOL_H
#define BASE_POOL_H

#include "base/context.h"

#include <stddef.h>

typedef struct pool pool;

/* `count` zeroed objects. */
#define NEW(out, type, count) ((type *)pool_zeroed((out), (count), sizeof(type)))

/* A pool without a parent, or null. */
pool *pool_try_root(exptt_context *context);

pool *pool_new(pool *parent) __attribute__((returns_nonnull));
void pool_free(pool *memory);

/* Frees what the pool holds, and keeps it for reuse. */
void pool_clear(pool *memory);

/* Makes the pool a root, or the child of another. */
void pool_detach(pool *memory);
void pool_move(pool *memory, pool *parent);

exptt_context *pool_context(const pool *memory) __attribute__((returns_nonnull));

/* Blocks are aligned to 64 bytes, so that BLAS rounds alike on every run. `count` may be 0. */
void *pool_allocate(pool *out, int64_t count, size_t size) __attribute__((returns_nonnull));
void *pool_zeroed(pool *out, int64_t count, size_t size) __attribute__((returns_nonnull));
void *pool_copy(pool *out, const void *source, int64_t count, size_t size)
    __attribute__((returns_nonnull));
char *pool_format(pool *out, const char *format, ...) PRINTF_LIKE(2, 3)
    __attribute__((returns_nonnull));

/* A zeroed block that is passed to `clean_up` just before it is freed. Ask for it before acquiring
 * the handle that it will hold. A clean-up must not fail. */
void *pool_guard(pool *out, size_t size, void (*clean_up)(void *block))
    __attribute__((returns_nonnull));

#endif
