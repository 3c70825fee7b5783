/* The linker's --wrap option sends the library's calls here. */
#include "support/faults.h"

#include <errno.h>
#include <math.h>
#include <stddef.h>

#define WRAPPED(name) __asm__("__wrap_" #name)
#define REAL(name) __asm__("__real_" #name)

#define DGESDD_PARAMETERS                                                                          \
  int layout, char job, int m, int n, double *a, int lda, double *s, double *u, int ldu,           \
      double *vt, int ldvt, double *work, int length, int *integers

int real_allocate(void **block, size_t alignment, size_t size) REAL(posix_memalign);
int counted_allocate(void **block, size_t alignment, size_t size) WRAPPED(posix_memalign);
void real_free(void *block) REAL(free);
void counted_free(void *block) WRAPPED(free);
int real_dgesdd(DGESDD_PARAMETERS) REAL(LAPACKE_dgesdd_work);
int faulty_dgesdd(DGESDD_PARAMETERS) WRAPPED(LAPACKE_dgesdd_work);

/* Pools alone call posix_memalign. A hash table tells their blocks from the others that reach
 * free. */
enum { TABLE_SIZE = 1 << 20 };

static void *table[TABLE_SIZE];
static int64_t countdown = -1, made, live;
static bool dgesdd_is_broken;

void fail_allocation_after(int64_t count) {
  countdown = count;
}

int64_t allocations_made(void) {
  return made;
}

int64_t live_blocks(void) {
  return live;
}

void break_dgesdd(bool broken) {
  dgesdd_is_broken = broken;
}

/* The slot that holds `block`, or the empty one where it belongs. */
static size_t slot_of(const void *block) {
  size_t slot = (size_t)(((uintptr_t)block * UINT64_C(0x9e3779b97f4a7c15)) >> 44);
  while (table[slot] && table[slot] != block)
    slot = (slot + 1) % TABLE_SIZE;
  return slot;
}

int counted_allocate(void **block, size_t alignment, size_t size) {
  if (countdown >= 0 && countdown-- == 0)
    return ENOMEM;
  int code = real_allocate(block, alignment, size);
  if (code == 0) {
    table[slot_of(*block)] = *block;
    made++;
    live++;
  }
  return code;
}

void counted_free(void *block) {
  size_t slot = slot_of(block);
  if (table[slot]) {
    live--;
    table[slot] = NULL;
    for (slot = (slot + 1) % TABLE_SIZE; table[slot]; slot = (slot + 1) % TABLE_SIZE) {
      void *moved = table[slot];
      table[slot] = NULL;
      table[slot_of(moved)] = moved;
    }
  }
  real_free(block);
}

int faulty_dgesdd(DGESDD_PARAMETERS) {
  if (dgesdd_is_broken && length >= 0) {
    a[0] = s[0] = NAN;
    return 1;
  }
  return real_dgesdd(layout, job, m, n, a, lda, s, u, ldu, vt, ldvt, work, length, integers);
}
