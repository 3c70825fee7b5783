#include "arguments.h"

#include "../base/spelling.h"
#include "job.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static const option set_options[] = {
    {"--set", "SECTION.KEY=VALUE", .help = "set any key of a config; may be repeated"},
    {"--unset", "SECTION.KEY", .help = "give a key its default again"},
    {0}};

static const option common_options[] = {
    {"--json", .help = "print one JSON object instead of a summary"},
    {"--quiet", .help = "print no progress and no summary"},
    {"--help", .help = "print this help"},
    {"--version", .help = "print the version"},
    {0}};

static const char *const aliases[][2] = {{"--output", "-o"}, {"-q", "--quiet"}, {"-h", "--help"}};

const option *option_at(const command *chosen, int index) {
  const option *lists[] = {chosen ? chosen->options : NULL, chosen ? chosen->shared_options : NULL,
                           chosen && chosen->takes_settings ? set_options : NULL, common_options};
  for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++)
    for (const option *entry = lists[i]; entry && entry->flag; entry++)
      if (index-- == 0)
        return entry;
  return NULL;
}

/* An operand, or an option with its value. */
typedef struct {
  char **rest;
  bool options_ended;
  char flag[64];        /* empty for an operand */
  const option *option; /* null for an unknown flag */
  const char *value;    /* null if none is given */
} argument;

static bool next_argument(const command *chosen, argument *a) {
  if (*a->rest && !a->options_ended && strcmp(*a->rest, "--") == 0) {
    a->options_ended = true;
    a->rest++;
  }
  const char *word = *a->rest;
  if (!word)
    return false;
  *a = (argument){.rest = a->rest + 1, .options_ended = a->options_ended, .value = word};
  if (a->options_ended || word[0] != '-' || !word[1])
    return true;
  size_t length = strcspn(word, "=");
  snprintf(a->flag, sizeof a->flag, "%.*s", (int)length, word);
  a->value = word[length] ? word + length + 1 : NULL;
  const char *flag = a->flag;
  for (size_t i = 0; i < sizeof aliases / sizeof aliases[0]; i++)
    flag = strcmp(flag, aliases[i][0]) == 0 ? aliases[i][1] : flag;
  for (int i = 0; (a->option = option_at(chosen, i)) && strcmp(a->option->flag, flag) != 0;)
    i++;
  if (a->option && a->option->argument && !a->value && *a->rest && strncmp(*a->rest, "--", 2) != 0)
    a->value = *a->rest++;
  return true;
}

const char *option_value(const job *work, const char *flag) {
  const char *value = NULL;
  for (argument a = {.rest = work->words}; next_argument(work->command, &a);)
    if (a.option && strcmp(a.option->flag, flag) == 0)
      value = a.option->argument ? a.value : "yes";
  return value;
}

static exptt_status find_command(job *work) {
  argument a = {.rest = work->words};
  bool found = false;
  while (!found && next_argument(NULL, &a))
    found = !*a.flag && (strcmp(a.value, "help") != 0 || !(work->wants_help = true));
  if (!found)
    return EXPTT_OK;
  suggestion nearest = {.typed = a.value};
  for (const command *const *entry = commands; *entry; entry++) {
    if (strcmp((*entry)->name, a.value) == 0)
      work->command = *entry;
    suggestion_offer(&nearest, (*entry)->name);
  }
  if (work->command)
    return EXPTT_OK;
  return job_fail(work, EXPTT_BAD_INPUT, "unknown command '%s'%s", a.value,
                  nearest.name ? nearest.text : "; see 'exptt --help'");
}

static exptt_status check_option(job *work, const argument *a) {
  if (!a->option) {
    suggestion nearest = {.typed = a->flag};
    for (int i = 0; option_at(work->command, i); i++)
      suggestion_offer(&nearest, option_at(work->command, i)->flag);
    return job_fail(work, EXPTT_BAD_INPUT, "unknown option '%s'%s", a->flag,
                    nearest.name ? nearest.text : "; --help lists the options");
  }
  if (a->option->argument && (!a->value || !*a->value))
    return job_fail(work, EXPTT_BAD_INPUT, "%s needs a value: %s %s", a->flag, a->flag,
                    a->option->argument);
  if (!a->option->argument && a->value)
    return job_fail(work, EXPTT_BAD_INPUT, "%s takes no value", a->flag);
  return EXPTT_OK;
}

static exptt_status collect_operands(job *work) {
  const command *chosen = work->command;
  int count = -1; /* the first is the command's name */
  for (argument a = {.rest = work->words}; next_argument(chosen, &a);) {
    if (*a.flag)
      TRY(check_option(work, &a));
    else if (!chosen || (count >= 0 && !chosen->operands[count]))
      return job_fail(work, EXPTT_BAD_INPUT, "unexpected argument '%s'; see 'exptt --help'",
                      a.value);
    else if (count++ >= 0)
      work->operands[count - 1] = a.value;
  }
  if (!chosen || count < 0)
    return job_fail(work, EXPTT_BAD_INPUT, "a command is missing; see 'exptt --help'");
  if (chosen->operands[count])
    return job_fail(work, EXPTT_BAD_INPUT, "%s is missing; see 'exptt %s --help'",
                    chosen->operands[count], chosen->name);
  return EXPTT_OK;
}

exptt_status parse_arguments(job *work) {
  TRY(find_command(work));
  work->json = option_value(work, "--json");
  work->quiet = option_value(work, "--quiet");
  work->wants_help = work->wants_help || option_value(work, "--help");
  work->wants_version = option_value(work, "--version");
  if (work->wants_help || work->wants_version)
    return EXPTT_OK;
  TRY(collect_operands(work));
  const option *entry = NULL;
  for (int i = 0; (entry = option_at(work->command, i)); i++)
    if (entry->required && !option_value(work, entry->flag) && !option_value(work, "--dry-run"))
      return job_fail(work, EXPTT_BAD_INPUT, "%s %s is missing; see 'exptt %s --help'", entry->flag,
                      entry->argument, work->command->name);
  return EXPTT_OK;
}

/* Without a value, the key is unset. */
static exptt_status apply_assignment(job *work, const char *assignment, bool has_value) {
  const char *equals = strchr(assignment, has_value ? '=' : '\0');
  if (!equals)
    return job_fail(work, EXPTT_BAD_INPUT, "--set %s: expected SECTION.KEY=VALUE", assignment);
  /* The NAME of section.NAME.key stays as it was typed. */
  const char *first_dot = strchr(assignment, '.'), *last_dot = assignment;
  for (const char *letter = assignment; letter < equals; letter++)
    last_dot = *letter == '.' ? letter : last_dot;
  char key[512] = "";
  size_t length = 0;
  for (const char *letter = assignment; letter < equals && length + 1 < sizeof key; letter++)
    if (letter < last_dot && letter > first_dot)
      key[length++] = *letter;
    else if (!isspace((unsigned char)*letter))
      key[length++] = *letter == '-' ? '_' : *letter;
  const char *value = has_value ? equals + 1 + strspn(equals + 1, " ") : "";
  if (!*value)
    return job_explain(work, exptt_settings_unset(work->settings, key),
                       has_value ? "--set" : "--unset");
  return job_explain(work, exptt_settings_set(work->settings, key, value), "--set");
}

/* Where the usage says T,... a comma always separates, so that 1,2 is not refused as ambiguous. */
static exptt_status apply_option(job *work, const argument *a) {
  char list[4096];
  size_t length = 0;
  bool is_list =
      a->value && strstr(a->option->argument, ",...") && 2 * strlen(a->value) < sizeof list;
  for (const char *letter = a->value; is_list && *letter; letter++) {
    list[length++] = *letter;
    if (*letter == ',')
      list[length++] = ' ';
  }
  list[length] = '\0';
  return job_explain(work,
                     exptt_settings_set(work->settings, a->option->key,
                                        is_list    ? list
                                        : a->value ? a->value
                                                   : "yes"),
                     a->flag);
}

exptt_status apply_options(job *work) {
  if (work->command->reads_config)
    TRY(exptt_settings_read(work->settings, work->operands[0]));
  for (argument a = {.rest = work->words}; next_argument(work->command, &a);) {
    if (a.option == set_options || a.option == set_options + 1)
      TRY(apply_assignment(work, a.value, a.option == set_options));
    else if (a.option && a.option->key)
      TRY(apply_option(work, &a));
  }
  return EXPTT_OK;
}
