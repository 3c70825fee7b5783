/* Reports of long loops. A loop is aged by moving its start, so that no test waits. */
#include "base/progress_meter.h"
#include "support/harness.h"

typedef struct {
  int reports, ends;
  double share, seconds;
} heard;

static void listen_to(const char *name, double share, double seconds, void *data) {
  heard *host = data;
  if (name)
    *host = (heard){host->reports + 1, host->ends, share, seconds};
  else
    host->ends++;
}

static progress_meter aged(double total, double seconds) {
  progress_meter loop = meter_begin(test_context, "work", total);
  loop.started -= seconds;
  return loop;
}

START_TEST(a_young_loop_is_silent) {
  heard host = {0};
  exptt_context_set_progress(test_context, listen_to, &host);
  progress_meter loop = aged(4, -1000);
  meter_at(&loop, 1);
  meter_end(&loop);
  exptt_context_set_progress(test_context, NULL, NULL);
  ck_assert_int_eq(host.reports + host.ends, 0);
}
END_TEST

START_TEST(an_old_loop_reports_its_share_and_its_end_on_process_0) {
  static const double totals[] = {4, 0, 0.5}, shares[] = {0.25, -1, 1};
  heard host = {0};
  exptt_context_set_progress(test_context, listen_to, &host);
  progress_meter loop = aged(totals[_i], 10);
  meter_at(&loop, 1);
  meter_end(&loop);
  exptt_context_set_progress(test_context, NULL, NULL);
  ck_assert_int_eq(host.reports, is_root(test_context));
  ck_assert_int_eq(host.ends, is_root(test_context));
  ck_assert(!is_root(test_context) || (host.share == shares[_i] && host.seconds >= 10));
}
END_TEST

static exptt_status fail_in_a_loop(void) {
  LOCAL_CALL(call, test_context);
  progress_meter loop = aged(4, 10);
  meter_at(&loop, 1);
  refuse(test_context, "no");
}

START_TEST(a_failure_ends_the_report) {
  heard host = {0};
  struct call *outer = test_context->call;
  test_context->call = NULL;
  exptt_context_set_progress(test_context, listen_to, &host);
  exptt_status status = fail_in_a_loop();
  exptt_context_set_progress(test_context, NULL, NULL);
  test_context->call = outer;
  ck_assert_int_eq(status, EXPTT_BAD_INPUT);
  ck_assert_int_eq(host.ends, is_root(test_context));
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, a_young_loop_is_silent);
  tcase_add_loop_test(tests, an_old_loop_reports_its_share_and_its_end_on_process_0, 0, 3);
  tcase_add_test(tests, a_failure_ends_the_report);
}
