#include "base/pool.h"

#include "base/call.h"
#include "base/machine.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64, COUNTED_BLOCK = 256, LARGE_BLOCK = 1 << 28 }; /* a pool is below both */

enum { HUGE_PAGE = 1 << 21, HUGE_BLOCK = 1 << 22 };

/* Precedes every block. A pool is itself a block, whose clean-up empties it. */
typedef struct header {
  struct header *older;
  struct header **link; /* the pointer that points here; null for a root */
  void (*clean_up)(void *block);
  int64_t bytes;
} header;

struct pool {
  exptt_context *context;
  header *newest;
};

static header *header_of(void *block) {
  return (header *)((char *)block - ALIGNMENT);
}

static void *try_block(size_t bytes, void (*clean_up)(void *)) {
  void *start = NULL;
  if (posix_memalign(&start, ALIGNMENT, ALIGNMENT + bytes) != 0)
    return NULL;
#ifdef MADV_HUGEPAGE
  /* Faulting in the rows of millions of nodes page by page takes a tenth of a solve. */
  if (bytes >= HUGE_BLOCK) {
    size_t skip = HUGE_PAGE - (uintptr_t)start % HUGE_PAGE;
    (void)madvise((char *)start + skip, bytes - skip, MADV_HUGEPAGE);
  }
#endif
  *(header *)start = (header){NULL, NULL, clean_up, 0};
  return (char *)start + ALIGNMENT;
}

static void attach(header *item, pool *owner) {
  item->older = owner->newest;
  item->link = &owner->newest;
  if (item->older)
    item->older->link = &item->older;
  owner->newest = item;
}

static void detach(header *item) {
  if (!item->link)
    return;
  *item->link = item->older;
  if (item->older)
    item->older->link = item->link;
  item->link = NULL;
  item->older = NULL;
}

static void release(header *item) {
  if (item->clean_up)
    item->clean_up((char *)item + ALIGNMENT);
  free(item);
}

void pool_clear(pool *memory) {
  header *item = memory->newest;
  memory->newest = NULL;
  while (item) {
    header *older = item->older;
    memory->context->bytes_held -= item->bytes;
    release(item);
    item = older;
  }
}

static void clear_block(void *block) {
  pool_clear(block);
}

pool *pool_try_root(exptt_context *context) {
  pool *root = try_block(sizeof *root, clear_block);
  if (root)
    *root = (pool){context, NULL};
  return root;
}

pool *pool_new(pool *parent) {
  stop_if_asked(parent->context);
  pool *child = pool_guard(parent, sizeof *child, clear_block);
  child->context = parent->context;
  return child;
}

void pool_free(pool *memory) {
  if (memory) {
    detach(header_of(memory));
    release(header_of(memory));
  }
}

void pool_detach(pool *memory) {
  detach(header_of(memory));
}

void pool_move(pool *memory, pool *parent) {
  detach(header_of(memory));
  attach(header_of(memory), parent);
}

exptt_context *pool_context(const pool *memory) {
  return memory->context;
}

void *pool_allocate(pool *out, int64_t count, size_t size) {
  bool possible = count >= 0 && (size == 0 || (size_t)count <= (SIZE_MAX / 2) / size);
  int64_t bytes = possible ? count * (int64_t)size : 0;
  /* The system may promise memory that it does not have, and kill the process when it is used. */
  possible = possible && (bytes < LARGE_BLOCK || (double)bytes <= memory_to_spare(1));
  void *block = possible ? try_block((size_t)bytes, NULL) : NULL;
  if (!block)
    fail(out->context, EXPTT_FAILURE, "out of memory: process %d could not allocate %.3g MB",
         out->context->rank, (double)count * (double)size / 1e6);
  attach(header_of(block), out);
  if (bytes >= COUNTED_BLOCK) {
    header_of(block)->bytes = bytes;
    out->context->bytes_held += bytes;
  }
  return block;
}

void *pool_zeroed(pool *out, int64_t count, size_t size) {
  return memset(pool_allocate(out, count, size), 0, (size_t)count * size);
}

void *pool_copy(pool *out, const void *source, int64_t count, size_t size) {
  void *block = pool_allocate(out, count, size);
  return count > 0 ? memcpy(block, source, (size_t)count * size) : block;
}

char *pool_format(pool *out, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int length = vsnprintf(NULL, 0, format, arguments);
  va_end(arguments);
  char *text = pool_allocate(out, length < 0 ? -1 : (int64_t)length + 1, 1);
  va_start(arguments, format);
  vsnprintf(text, (size_t)length + 1, format, arguments);
  va_end(arguments);
  return text;
}

void *pool_guard(pool *out, size_t size, void (*clean_up)(void *block)) {
  void *block = pool_zeroed(out, 1, size);
  header_of(block)->clean_up = clean_up;
  return block;
}
