/* Settings and reports, through the public interface. */
#include "base/comm.h"
#include "base/text.h"
#include "settings/settings.h"
#include "support/folder.h"
#include "support/harness.h"

#include <sys/mman.h>

START_TEST(a_config_and_later_keys_override_the_defaults) {
  const char *folder = shared_folder();
  const char *path = text_file(folder, "a.ini", "[solver]\ntol = 1e-3\n[output]\nfile = u.h5\n");
  exptt_settings *settings = NULL;
  ASSERT_OK(exptt_settings_create(test_context, &settings));
  ck_assert_str_eq(exptt_settings_get(settings, "solver.tol"), "1e-6");
  ck_assert_ptr_null(exptt_settings_get(settings, "output.file"));
  ASSERT_OK(exptt_settings_read(settings, path));
  ASSERT_OK(exptt_settings_set(settings, "solver.method", "Closed_Form"));
  ASSERT_FAILS(exptt_settings_set(settings, "solver.tol", "2"), EXPTT_BAD_INPUT, "at most 1");
  ck_assert_str_eq(exptt_settings_get(settings, "solver.tol"), "1e-3");
  ck_assert_str_eq(exptt_settings_get(settings, "solver.method"), "closed-form");
  ASSERT_OK(exptt_settings_unset(settings, "solver.tol"));
  ck_assert_str_eq(exptt_settings_get(settings, "solver.tol"), "1e-6");
  ck_assert_str_eq(exptt_settings_get(settings, "output.file"),
                   pool_format(test_pool, "%s/u.h5", folder));
  exptt_settings_destroy(&settings);
  ck_assert_ptr_null(settings);
  remove_folder(folder, path);
}
END_TEST

START_TEST(a_name_in_a_key_stays_as_it_was_typed) {
  const char *folder = shared_folder();
  const char *path = text_file(folder, "a.ini",
                               "Boundary.Sea-Wall.HEAD = 1\n[boundary.North River; St. John's]\n"
                               "head = 2\nsolver.tol = 0.5\n[boundary]\nsea-wall.head = 3\n"
                               "[boundary.\"a]=b\"]\nflux = 4\nhead = 5\n");
  exptt_settings *read = settings_copy(test_pool, NULL), *again = settings_copy(test_pool, NULL);
  ASSERT_OK(exptt_settings_read(read, path));
  text_file(folder, "a.ini", settings_as_config(test_pool, read));
  ASSERT_OK(exptt_settings_read(again, path));
  const char *expected[] = {"Sea-Wall", "North River; St. John's", "sea-wall", "a]=b"};
  int64_t count = 0;
  const char **names = settings_names(test_pool, again, "boundary", &count);
  ck_assert_int_eq(count, LENGTH(expected));
  for (int64_t i = 0; i < LENGTH(expected); i++) {
    ck_assert_str_eq(names[i], expected[i]);
    const char *key = settings_named_key(test_pool, "boundary", names[i], "head");
    ck_assert_int_eq(settings_integer(again, key), i < 3 ? i + 1 : 5);
  }
  ck_assert(settings_number(again, "solver.tol") == 0.5);
  ck_assert_ptr_null(exptt_settings_get(again, "boundary.other.head"));
  ASSERT_FAILS(exptt_settings_set(again, "boundary.a.haed", "1"), EXPTT_BAD_INPUT,
               "did you mean 'boundary.NAME.head'");
  ASSERT_FAILS(exptt_settings_set(again, "boundary.a.head", "x"), EXPTT_BAD_INPUT,
               "boundary.a.head = 'x'");
  remove_folder(folder, path);
}
END_TEST

static void keep_line(const char *line, void *lines) {
  text_append(lines, "%s\n", line);
}

START_TEST(a_key_that_nothing_has_read_gets_one_note) {
  exptt_settings *settings = settings_copy(test_pool, NULL);
  ASSERT_OK(exptt_settings_set(settings, "solver.tol", "0.5"));
  ASSERT_OK(exptt_settings_set(settings, "zone.Clay.smoothness", "2"));
  ck_assert(settings_given(settings, "zone.Clay.smoothness"));
  ck_assert(settings_number(settings_copy(test_pool, settings), "solver.tol") == 0.5);
  text_buffer lines = {.memory = test_pool};
  text_append(&lines, "%s", "");
  exptt_context_set_log(test_context, keep_line, &lines);
  exptt_settings_note_unread(settings);
  exptt_settings_note_unread(settings);
  exptt_context_set_log(test_context, NULL, NULL);
  ck_assert_str_eq(lines.data, !is_root(test_context)
                                   ? ""
                                   : "note: zone.Clay.smoothness has no effect in this run; it is "
                                     "for a zone with the covariance matern\n");
}
END_TEST

START_TEST(a_report_nests_its_keys_in_json) {
  exptt_report *report = NULL;
  ASSERT_OK(exptt_report_create(test_context, &report));
  ASSERT_OK(exptt_report_set_number(report, "a.x", 1));
  ASSERT_OK(exptt_report_set_flag(report, "b", 7));
  ASSERT_OK(exptt_report_set_number(report, "a.y", INFINITY));
  ASSERT_OK(exptt_report_set_number(report, "a.x", 2.5));
  const char *json = NULL;
  ASSERT_OK(exptt_report_json(report, &json));
  char *compact = NEW(test_pool, char, (int64_t)strlen(json) + 1);
  for (char *end = compact; *json; json++)
    if (!strchr(" \n", *json))
      *end++ = *json;
  ck_assert_str_eq(compact, "{\"a\":{\"x\":2.5,\"y\":null},\"b\":true}");
  ck_assert(exptt_report_number(report, "b") == 1 && isnan(exptt_report_number(report, "c")));
  exptt_report_destroy(&report);
  ck_assert_ptr_null(report);
}
END_TEST

START_TEST(a_report_collects_the_notes_of_its_lifetime) {
  exptt_report *older = NULL, *newer = NULL;
  ASSERT_OK(exptt_report_create(test_context, &older));
  ASSERT_OK(exptt_report_add_note(older, "note: first"));
  ASSERT_OK(exptt_report_create(test_context, &newer));
  for (int i = 0; i < 20; i++)
    ASSERT_OK(exptt_report_add_note(older, pool_format(test_pool, "note: %d", i % 10)));
  ck_assert_pstr_eq(exptt_report_name(older, "notes", 10),
                    is_root(test_context) ? "note: 9" : NULL);
  ck_assert_ptr_null(exptt_report_name(older, "notes", 11));
  exptt_report_destroy(&older);
  ASSERT_OK(exptt_report_add_note(newer, "note: last"));
  ck_assert_pstr_eq(exptt_report_name(newer, "notes", 0), is_root(test_context) ? "note: 0" : NULL);
  ck_assert_pstr_eq(exptt_report_name(newer, "notes", 10),
                    is_root(test_context) ? "note: last" : NULL);
  exptt_report_destroy(&newer);
}
END_TEST

START_TEST(the_usage_keeps_a_past_peak_and_the_messages_of_all_solves) {
  enum { BLOCK = 256 << 20, SENT = 1 << 16 };
  exptt_report *report = NULL;
  ASSERT_OK(exptt_report_create(test_context, &report));
  ASSERT_OK(exptt_report_add_usage(report));
  double peak = exptt_report_number(report, "usage.peak_bytes");
  double sum = exptt_report_number(report, "usage.peak_bytes_sum");
  double bytes = exptt_report_number(report, "usage.message_bytes");
  if (test_context->rank == test_context->size - 1) {
    char *block = mmap(NULL, BLOCK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    ck_assert(block != MAP_FAILED);
    memset(block, 1, BLOCK);
    munmap(block, BLOCK);
  }
  static char message[SENT];
  comm_broadcast(test_context, message, SENT, 0);
  profile_start(&test_context->profile);
  ASSERT_OK(exptt_report_add_usage(report));
  ck_assert(exptt_report_number(report, "processes") == test_context->size);
  ck_assert_double_eq_tol(exptt_report_number(report, "usage.peak_bytes") - peak, BLOCK,
                          0.1 * BLOCK);
  ck_assert_double_eq_tol(exptt_report_number(report, "usage.peak_bytes_sum") - sum, BLOCK,
                          0.1 * BLOCK);
  /* The first report's own exchanges add a little. */
  ck_assert_double_eq_tol(exptt_report_number(report, "usage.message_bytes") - bytes,
                          test_context->size > 1 ? SENT : 0, 1000);
  exptt_report_destroy(&report);
}
END_TEST

void add_tests(TCase *tests) {
  tcase_add_test(tests, a_config_and_later_keys_override_the_defaults);
  tcase_add_test(tests, a_name_in_a_key_stays_as_it_was_typed);
  tcase_add_test(tests, a_key_that_nothing_has_read_gets_one_note);
  tcase_add_test(tests, a_report_nests_its_keys_in_json);
  tcase_add_test(tests, a_report_collects_the_notes_of_its_lifetime);
  tcase_add_test(tests, the_usage_keeps_a_past_peak_and_the_messages_of_all_solves);
}
