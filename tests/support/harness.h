/* The main function of every unit test. All processes run each test together, inside an open
 * call, so a test may use internal functions as well as public ones. An internal error fails the
 * test with its message, and a failed test ends all processes. So does memory that a test leaks. */
#ifndef SUPPORT_HARNESS_H
#define SUPPORT_HARNESS_H

#include "base/call.h"

#include <check.h>
#include <exptt/exptt.h>
#include <math.h>
#include <string.h>

extern exptt_context *test_context;

/* Freed after each test. */
extern pool *test_pool;

/* Each test program defines this, and adds its tests. */
void add_tests(TCase *tests);

#define ASSERT_OK(call)                                                                            \
  ck_assert_msg((call) == EXPTT_OK, "%s: %s", #call, exptt_context_message(test_context))

/* The call must return `expected`, with a message that contains `words`. */
#define ASSERT_FAILS(call, expected, words)                                                        \
  do {                                                                                             \
    ck_assert_int_eq((call), (expected));                                                          \
    ck_assert_msg(strstr(exptt_context_message(test_context), (words)), "the message is: %s",      \
                  exptt_context_message(test_context));                                            \
  } while (0)

/* Unlike Check's own, these print small numbers legibly and fail on NaN. */
#define ASSERT_AT_MOST(value, limit) assert_at_most((value), (limit), #value, __FILE__, __LINE__)
#define ASSERT_NEAR(value, expected, tolerance)                                                    \
  assert_at_most(fabs((value) - (expected)), (tolerance), "the error of " #value, __FILE__,        \
                 __LINE__)

void assert_at_most(double value, double limit, const char *name, const char *file, int line);

#endif
