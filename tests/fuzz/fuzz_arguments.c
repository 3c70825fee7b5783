/* Each line of the input is a word of the command line. */
#include "harness.h"

#include "cli/arguments.h"
#include "cli/job.h"

#include <string.h>

static const option options[] = {{"-o", "OUT.h5", "output.file", .required = true}, {0}};

static const command solve = {.name = "solve",
                              .operands = {"A", "B"},
                              .options = options,
                              .shared_options = solver_options,
                              .takes_settings = true};
static const command show = {.name = "show", .operands = {"A"}};

const command *const commands[] = {&solve, &show, NULL};

static void destroy_settings(void *block) {
  exptt_settings_destroy(&((job *)block)->settings);
}

void fuzz(pool *memory, source input) {
  job *work = pool_guard(memory, sizeof *work, destroy_settings);
  char *rest = memcpy(NEW(memory, char, input.length + 1), input.data, input.length);
  work->words = NEW(memory, char *, input.length + 2);
  for (char **word = work->words; rest; word++)
    *word = strsep(&rest, "\n");

  work->context = pool_context(memory);
  exptt_status status = parse_arguments(work);
  if (status == EXPTT_OK && !work->wants_help && !work->wants_version) {
    if (!work->operands[0] || exptt_settings_create(work->context, &work->settings) != EXPTT_OK)
      abort();
    status = apply_options(work);
  }
  if (status != EXPTT_OK)
    fail(work->context, status, "%s", work->message);
}
