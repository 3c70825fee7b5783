/* A failure on one process reaches all, leaks nothing, and leaves the context usable. */
#include "base/comm.h"
#include "support/faults.h"
#include "support/harness.h"
#include "support/solve.h"
#include "support/trains.h"

START_TEST(any_allocation_may_fail_on_one_process) {
  const char *const cases[] = {"method=galerkin", "method=cross", "method=closed-form",
                               "method=als local_solver=scalapack", "method=galerkin"};
  const train *h = _i % 3 == 1 ? random_train((train_recipe){5, 2, 2, 3, 0.1, .seed = 1})
                               : cosine_field(5, 2, 0.3, 0);
  const exptt_settings *settings = settings_from(pool_format(test_pool, "tol=1e-2 %s", cases[_i]));
  exptt_train *u = NULL;
  int64_t before = allocations_made();
  ASSERT_OK(exptt_exp(h, settings, &u, NULL));
  exptt_train_destroy(&u);
  int64_t fewest = (int64_t)-comm_max_of(test_context, (double)(before - allocations_made()));

  enum { TRIALS = 40 };
  int64_t live = live_blocks();
  for (int trial = 0; trial <= TRIALS; trial++) {
    if (trial % test_context->size == test_context->rank)
      fail_allocation_after((fewest - 1) * trial / TRIALS);
    ASSERT_FAILS(exptt_exp(h, settings, &u, NULL), EXPTT_FAILURE, "out of memory");
    ck_assert_ptr_null(u);
    ck_assert_int_eq(live_blocks(), live);
  }
  ASSERT_OK(exptt_exp(h, settings, &u, NULL));
  exptt_train_destroy(&u);
}
END_TEST

static exptt_status allocate(int64_t count) {
  COLLECTIVE_CALL(call, test_context);
  pool_allocate(call.memory, is_root(test_context) ? count : 1, sizeof(double));
  return call_end(&call);
}

START_TEST(memory_that_the_machine_lacks_is_refused) {
  ASSERT_FAILS(allocate(INT64_C(1) << 43), EXPTT_FAILURE, "process 0 could not allocate");
  ASSERT_FAILS(allocate(INT64_MAX), EXPTT_FAILURE, "process 0 could not allocate");
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, any_allocation_may_fail_on_one_process, 0, 5);
  tcase_add_test(tests, memory_that_the_machine_lacks_is_refused);
}
