#include "unread_keys.h"

#include "job.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#define FIELD " problem mesh field zone "
#define SOLVER " solver paper taylor check "
#define FLOW FIELD "boundary darcy flow solver "

/* The sections that each command and each problem.kind reads, besides [output]. */
static const char *const readers[][2] = {{"exp", SOLVER},
                                         {"apply", SOLVER},
                                         {"check", " check solver "},
                                         {"round", " round "},
                                         {"fit", " fit solver "},
                                         {"stats", " stats solver "},
                                         {"likelihood", SOLVER "likelihood "},
                                         {"posterior", SOLVER "likelihood posterior "},
                                         {"field", FIELD SOLVER},
                                         {"exponent", FIELD},
                                         {"gaussian", SOLVER "problem gaussian "},
                                         {"darcy", FLOW},
                                         {"flow", FLOW},
                                         {"inversion", FLOW SOLVER "fit likelihood posterior "}};

void note_unread_keys(job *work) {
  bool has_kind = work->command->reads_config;
  const char *reader =
      has_kind ? exptt_settings_get(work->settings, "problem.kind") : work->command->name;
  const char *sections = NULL, *key = NULL;
  for (size_t i = 0; i < sizeof readers / sizeof readers[0]; i++)
    sections = strcasecmp(readers[i][0], reader) == 0 ? readers[i][1] : sections;
  for (int64_t i = 0; sections && (key = exptt_settings_key(work->settings, i)); i++) {
    char section[64], note[256];
    snprintf(section, sizeof section, " %.*s ", (int)strcspn(key, "."), key);
    snprintf(note, sizeof note, "note: %s has no effect with %s%s", key,
             has_kind ? "problem.kind = " : "exptt ", reader);
    if (!strstr(sections, section) && strcmp(section, " output ") != 0)
      job_log(note, work);
  }
}
