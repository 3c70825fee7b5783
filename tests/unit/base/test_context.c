/* The functions of <exptt/context.h>. */
#include "base/comm.h"
#include "support/harness.h"

#include <cblas.h>
#include <stdlib.h>
#include <unistd.h>

START_TEST(the_version_has_three_numbers) {
  const char *rest = exptt_version();
  for (int part = 0; part < 3; part++) {
    size_t digits = strspn(rest, "0123456789");
    ck_assert(digits > 0 && rest[digits] == (part < 2 ? '.' : '\0'));
    rest += digits + 1;
  }
}
END_TEST

START_TEST(parts_follow_each_other_and_are_even) {
  static const int64_t totals[] = {0, 1, 7, INT64_C(1) << 40};
  int64_t first = -1, count = -1, through = 0;
  exptt_context_partition(test_context, totals[_i], &first, &count);
  MPI_Scan(&count, &through, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
  ck_assert_int_eq(first + count, through);
  ck_assert(comm_sum_of(test_context, (double)count) == (double)totals[_i]);
  ck_assert_int_le(llabs(count - totals[_i] / test_context->size), 1);
}
END_TEST

static void count_greetings(const char *line, void *count) {
  *(int *)count += strcmp(line, "hello 2") == 0;
}

START_TEST(the_log_reaches_process_0_alone) {
  int count = 0;
  exptt_context_set_log(test_context, count_greetings, &count);
  log_line(test_context, "hello %d", 2);
  exptt_context_set_log(test_context, NULL, NULL);
  log_line(test_context, "hello %d", 2);
  ck_assert_int_eq(count, is_root(test_context));
}
END_TEST

#ifdef EXPTT_HAVE_OPENBLAS
static int threads_after_sharing(int before) {
  openblas_set_num_threads(before);
  ASSERT_OK(exptt_context_share_cores(test_context));
  int after = openblas_get_num_threads();
  openblas_set_num_threads(1);
  return after;
}
#endif

START_TEST(processes_share_the_cores_unless_the_user_chose) {
  unsetenv("OPENBLAS_NUM_THREADS");
  unsetenv("GOTO_NUM_THREADS");
  unsetenv("OMP_NUM_THREADS");
#ifdef EXPTT_HAVE_OPENBLAS
  int share = (int)imax(1, sysconf(_SC_NPROCESSORS_ONLN) / test_context->size);
  ck_assert_int_le(threads_after_sharing(share + 1), share);
  setenv("OPENBLAS_NUM_THREADS", "1", 1);
  ck_assert_int_eq(threads_after_sharing(1), 1);
#else
  ASSERT_OK(exptt_context_share_cores(test_context));
#endif
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, the_version_has_three_numbers);
  tcase_add_loop_test(tests, parts_follow_each_other_and_are_even, 0, 4);
  tcase_add_test(tests, the_log_reaches_process_0_alone);
  tcase_add_test(tests, processes_share_the_cores_unless_the_user_chose);
}
