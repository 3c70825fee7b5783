/* What CHOLMOD must leave alone in the host's process. */
#include "linalg/sparse.h"
#include "support/harness.h"

#include <glob.h>

/* Large enough for CHOLMOD to try a dissection, and to use supernodes. */
enum { SIDE = 28, SIZE = SIDE * SIDE * SIDE };

static void on_signal(int number, siginfo_t *details, void *place) {
  (void)number, (void)details, (void)place;
}

static int64_t thread_count(void) {
  glob_t found;
  ck_assert_int_eq(glob("/proc/self/task/*", 0, NULL, &found), 0);
  int64_t count = (int64_t)found.gl_pathc;
  globfree(&found);
  return count;
}

START_TEST(a_factorisation_keeps_the_signal_handlers_and_starts_no_threads) {
  int64_t *rows = NEW(test_pool, int64_t, (int64_t)4 * SIZE),
          *cols = NEW(test_pool, int64_t, (int64_t)4 * SIZE);
  double *values = NEW(test_pool, double, (int64_t)4 * SIZE);
  int64_t count = 0, threads = thread_count();
  const int64_t strides[] = {0, 1, SIDE, (int64_t)SIDE * SIDE};
  for (int64_t j = 0; j < SIZE; j++)
    for (int64_t k = 0; k < LENGTH(strides) && strides[k] <= j; k++, count++) {
      rows[count] = j - strides[k];
      cols[count] = j;
      values[count] = k == 0 ? 7 : -1;
    }
  struct sigaction own = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO}, earlier, after;
  sigaction(SIGTERM, &own, &earlier);
  ck_assert(sparse_factorise(sparse_new(test_pool, SIZE, count, rows, cols), values));
  sigaction(SIGTERM, &earlier, &after);
  ck_assert_int_eq((unsigned)after.sa_flags & (SA_SIGINFO | SA_RESETHAND), SA_SIGINFO);
  ck_assert_int_eq(thread_count(), threads);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, a_factorisation_keeps_the_signal_handlers_and_starts_no_threads);
}
