#include "support/harness.h"

#include "support/faults.h"

#include <stdio.h>
#include <stdlib.h>

exptt_context *test_context;
pool *test_pool;

static SRunner *runner;
static bool test_is_running;
static int64_t blocks_before;

void assert_at_most(double value, double limit, const char *name, const char *file, int line) {
  ck_assert_msg(value <= limit, "%s:%d: %s is %.6g, above %.6g", file, line, name, value, limit);
}

/* Check goes on to the next test after a failure, while the other processes would wait for ever. */
static void stop_after_failure(void) {
  if (test_is_running) {
    srunner_print(runner, CK_NORMAL);
    fflush(stdout);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
}

static void before_test(void) {
  stop_after_failure();
  test_is_running = true;
  blocks_before = live_blocks();
}

static void after_test(void) {
  call_agree(test_context);
  test_context->status = EXPTT_OK;
  pool_clear(test_pool);
  ck_assert_msg(live_blocks() == blocks_before, "the test leaks memory");
  test_is_running = false;
}

static exptt_status run_tests(const char *name, int *failed) {
  COLLECTIVE_CALL(call, test_context);
  test_pool = call.memory;
  TCase *tests = tcase_create("all");
  tcase_add_checked_fixture(tests, before_test, after_test);
  add_tests(tests);
  Suite *suite = suite_create(name);
  suite_add_tcase(suite, tests);
  runner = srunner_create(suite);
  srunner_set_fork_status(runner, CK_NOFORK);
  srunner_run_all(runner, CK_NORMAL);
  stop_after_failure();
  *failed = srunner_ntests_failed(runner) + (srunner_ntests_run(runner) == 0);
  srunner_free(runner);
  return call_end(&call);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int failed = 0;
  if (exptt_context_create(MPI_COMM_WORLD, &test_context) != EXPTT_OK ||
      run_tests(argv[0], &failed) != EXPTT_OK) {
    fprintf(stderr, "test %d failed: %s\n", runner ? srunner_ntests_run(runner) + 1 : 0,
            exptt_context_message(test_context));
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  exptt_context_destroy(&test_context);
  MPI_Finalize();
  return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
