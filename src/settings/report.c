#include "settings/report.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/machine.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

exptt_report *report_new(pool *out) {
  pool *memory = pool_new(out);
  exptt_report *report = NEW(memory, exptt_report, 1);
  report->memory = memory;
  report->json_memory = pool_new(memory);
  return report;
}

static report_entry *find_entry(const exptt_report *report, const char *key) {
  report_entry *entry = report && key ? report->first : NULL;
  while (entry && strcmp(entry->key, key) != 0)
    entry = entry->next;
  return entry;
}

static const char **split_at_dots(pool *out, const char *key) {
  char *rest = pool_format(out, "%s", key);
  const char **path = NEW(out, const char *, (int64_t)strlen(key) + 2);
  for (int64_t depth = 0; rest; depth++)
    path[depth] = strsep(&rest, ".");
  return path;
}

static report_entry *put(exptt_report *report, const char *key, entry_kind kind, matrix numbers,
                         const char *const *texts, int64_t text_count) {
  if (!report)
    return NULL;
  report_entry value = {.kind = kind, .text_count = text_count};
  value.memory = pool_new(report->memory);
  value.key = pool_format(value.memory, "%s", key);
  value.path = split_at_dots(value.memory, key);
  value.numbers = matrix_clone(value.memory, numbers);
  value.texts = NEW(value.memory, const char *, text_count);
  for (int64_t i = 0; i < text_count; i++)
    value.texts[i] = pool_format(value.memory, "%s", texts[i]);

  report_entry *entry = find_entry(report, key);
  if (entry) {
    value.next = entry->next;
    pool_free(entry->memory);
  } else {
    report_entry **end = &report->first;
    while (*end)
      end = &(*end)->next;
    entry = *end = NEW(report->memory, report_entry, 1);
  }
  *entry = value;
  return entry;
}

void report_number(exptt_report *report, const char *key, double value) {
  put(report, key, ENTRY_NUMBER, matrix_view(&value, 1, 1), NULL, 0);
}

void report_flag(exptt_report *report, const char *key, bool value) {
  double number = value;
  put(report, key, ENTRY_FLAG, matrix_view(&number, 1, 1), NULL, 0);
}

void report_text(exptt_report *report, const char *key, const char *text) {
  put(report, key, ENTRY_TEXT, (matrix){0}, &text, 1);
}

void report_list(exptt_report *report, const char *key, const double *values, int64_t count) {
  put(report, key, ENTRY_LIST, matrix_view((double *)values, 1, count), NULL, 0);
}

void report_table(exptt_report *report, const char *key, matrix rows) {
  put(report, key, ENTRY_TABLE, rows, NULL, 0);
}

void report_names(exptt_report *report, const char *key, const char *const *names, int64_t count) {
  put(report, key, ENTRY_NAMES, (matrix){0}, names, count);
}

void report_number_at(exptt_report *report, const char *const *path, double value) {
  if (!report)
    return;
  text_buffer key = {.memory = pool_new(report->memory)};
  for (int64_t depth = 0; path[depth]; depth++)
    text_append(&key, "%s%s", depth > 0 ? "." : "", path[depth]);
  report_entry *entry = put(report, key.data, ENTRY_NUMBER, matrix_view(&value, 1, 1), NULL, 0);
  for (int64_t depth = 0; entry->path[depth]; depth++)
    entry->path[depth] = *path ? pool_format(entry->memory, "%s", *path++) : NULL;
  pool_free(key.memory);
}

void report_note(exptt_report *report, const char *note) {
  int64_t count = report->note_count;
  for (int64_t i = 0; i < count; i++)
    if (strcmp(report->notes[i], note) == 0)
      return;
  if ((count & (count - 1)) == 0) { /* the room doubles */
    const char **more = NEW(report->memory, const char *, 2 * count + 1);
    for (int64_t i = 0; i < count; i++)
      more[i] = report->notes[i];
    report->notes = more;
  }
  report->notes[count] = pool_format(report->memory, "%s", note);
  report->note_count++;
}

static void hear(void *report, const char *note) {
  report_note(report, note);
}

static void stop_listening(void *block) {
  const note_listener *listener = block;
  const exptt_report *report = listener->data;
  note_listener **link = &pool_context(report->memory)->listeners;
  while (*link != listener)
    link = &(*link)->older;
  *link = listener->older;
}

const exptt_report *report_of_run(const exptt_context *context) {
  const note_listener *listener = context->listeners;
  while (listener && listener->older)
    listener = listener->older;
  return listener ? listener->data : NULL;
}

exptt_status exptt_report_add_note(exptt_report *report, const char *note) {
  LOCAL_CALL(call, CONTEXT_OF(report));
  report->lists_notes = true;
  if (note)
    log_note(call.context, "%s", note);
  return call_end(&call);
}

void report_profile(exptt_context *context, double gemm_rate, exptt_report *report) {
  profile_enter(&context->profile, NULL);
  const profile p = context->profile;
  /* All processes pass through the same phases; the slowest one sets the time. */
  double seconds[PHASE_CAPACITY + 1] = {0}, flops[PHASE_CAPACITY] = {0};
  for (int i = 0; i < p.count; i++) {
    seconds[i] = p.phases[i].seconds;
    flops[i] = p.phases[i].flops;
  }
  seconds[PHASE_CAPACITY] = seconds_now() - p.started;
  double exchanged[] = {p.so_far.messages - p.at_start.messages, p.so_far.bytes - p.at_start.bytes,
                        p.so_far.seconds - p.at_start.seconds};
  comm_max(context, seconds, LENGTH(seconds));
  comm_sum(context, flops, LENGTH(flops));
  comm_max(context, exchanged, LENGTH(exchanged));

  report_number(report, "seconds.solve", seconds[PHASE_CAPACITY]);
  for (int i = 0; i < p.count; i++) {
    char key[64];
    snprintf(key, sizeof key, "seconds.%s", p.phases[i].name);
    report_number(report, key, seconds[i]);
    snprintf(key, sizeof key, "gflops.%s", p.phases[i].name);
    report_number(report, key, flops[i] / seconds[i] / 1e9);
  }
  report_number(report, "gflops.dgemm", comm_sum_of(context, gemm_rate));
  report_number(report, "processes", context->size);
  report_number(report, "communication.messages", exchanged[0]);
  report_number(report, "communication.bytes", exchanged[1]);
  report_number(report, "communication.seconds", exchanged[2]);
}

exptt_status exptt_report_add_usage(exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(report));
  const traffic mine = call.context->profile.so_far;
  double largest[] = {peak_memory(), mine.messages, mine.bytes, mine.seconds};
  double sum = comm_sum_of(call.context, largest[0]);
  comm_max(call.context, largest, LENGTH(largest));
  report_number(report, "processes", call.context->size);
  report_number(report, "usage.peak_bytes", isnan(sum) ? NAN : largest[0]);
  report_number(report, "usage.peak_bytes_sum", sum);
  report_number(report, "usage.messages", largest[1]);
  report_number(report, "usage.message_bytes", largest[2]);
  report_number(report, "usage.waiting_seconds", largest[3]);
  return call_end(&call);
}

exptt_status exptt_report_create(exptt_context *context, exptt_report **report) {
  LOCAL_CALL(call, context);
  REQUIRE_ARGUMENT(context, report);
  exptt_report *made = report_new(call.memory);
  note_listener *listener = pool_guard(made->memory, sizeof *listener, stop_listening);
  *listener = (note_listener){context->listeners, hear, made};
  context->listeners = listener;
  made->collects_notes = true;
  return HAND_OVER(call, made, report);
}

void exptt_report_destroy(exptt_report **report) {
  DESTROY_HANDLE(report);
}

double exptt_report_number(const exptt_report *report, const char *key) {
  const report_entry *entry = find_entry(report, key);
  return entry && (entry->kind == ENTRY_NUMBER || entry->kind == ENTRY_FLAG) ? *entry->numbers.data
                                                                             : NAN;
}

const double *exptt_report_array(const exptt_report *report, const char *key, int64_t *count) {
  const report_entry *entry = find_entry(report, key);
  bool found = entry && (entry->kind == ENTRY_LIST || entry->kind == ENTRY_TABLE);
  if (count)
    *count = found ? entry->numbers.rows * entry->numbers.cols : 0;
  return found ? entry->numbers.data : NULL;
}

const char *exptt_report_text(const exptt_report *report, const char *key) {
  const report_entry *entry = find_entry(report, key);
  return entry && entry->kind == ENTRY_TEXT ? entry->texts[0] : NULL;
}

const char *exptt_report_name(const exptt_report *report, const char *key, int64_t index) {
  if (report && key && strcmp(key, "notes") == 0)
    return index >= 0 && index < report->note_count ? report->notes[index] : NULL;
  const report_entry *entry = find_entry(report, key);
  return entry && index >= 0 && index < entry->text_count ? entry->texts[index] : NULL;
}

exptt_status exptt_report_set_number(exptt_report *report, const char *key, double value) {
  LOCAL_CALL(call, CONTEXT_OF(report));
  REQUIRE_ARGUMENT(call.context, key);
  report_number(report, key, value);
  return call_end(&call);
}

exptt_status exptt_report_set_flag(exptt_report *report, const char *key, int value) {
  LOCAL_CALL(call, CONTEXT_OF(report));
  REQUIRE_ARGUMENT(call.context, key);
  report_flag(report, key, value != 0);
  return call_end(&call);
}

exptt_status exptt_report_json(exptt_report *report, const char **json) {
  LOCAL_CALL(call, CONTEXT_OF(report));
  REQUIRE_ARGUMENT(call.context, json);
  pool_clear(report->json_memory);
  *json = report_json(report->json_memory, report);
  return call_end(&call);
}
