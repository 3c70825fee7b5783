#include "support/solve.h"

#include "settings/report.h"
#include "settings/settings.h"
#include "support/harness.h"

exptt_settings *settings_from(const char *words) {
  exptt_settings *settings = settings_copy(test_pool, NULL);
  char *rest = NULL, *copy = pool_format(test_pool, "%s", words);
  for (char *key = strtok_r(copy, " ", &rest); key; key = strtok_r(NULL, " ", &rest)) {
    char *value = strchr(key, '=');
    *value++ = '\0';
    settings_assign(settings,
                    pool_format(test_pool, "%s%s", strchr(key, '.') ? "" : "solver.", key), value,
                    "", "");
  }
  return settings;
}

solution solve_exp(const train *h, const char *words, exptt_status expected) {
  solution s = {NULL, report_new(test_pool)};
  exptt_status status = exptt_exp(h, settings_from(words), &s.u, s.report);
  ck_assert_msg(status == expected, "status %d with '%s': %s", status, words,
                status == EXPTT_OK ? "" : exptt_context_message(test_context));
  if (s.u)
    pool_move(s.u->memory, test_pool);
  return s;
}
