#include "harness.h"

#include "io/config.h"

void fuzz(pool *memory, source input) {
  exptt_settings *settings = settings_copy(memory, NULL);
  config_parse(memory, input, settings);
  if (!settings_as_config(memory, settings))
    abort();
}
