#include "help.h"

#include "arguments.h"

#include <stdio.h>
#include <string.h>

static void print_usage(const command *chosen) {
  printf("exptt %s", chosen->name);
  for (const char *const *operand = chosen->operands; *operand; operand++)
    printf(" %s", *operand);
  const option *entry = NULL;
  for (int i = 0; (entry = option_at(chosen, i)); i++)
    if (entry->required)
      printf(" %s %s", entry->flag, entry->argument);
}

static void print_default(const command *chosen, const char *key) {
  const char *usual = exptt_settings_get(NULL, key);
  const own_default *list = chosen ? chosen->defaults : NULL;
  for (const own_default *own = list; own && own->key; own++)
    if (!own->when && strcmp(own->key, key) == 0)
      usual = own->value;
  if (!usual)
    return;
  printf(" (default %s", usual);
  for (const own_default *own = list; own && own->key; own++)
    if (own->when && strcmp(own->key, key) == 0)
      printf("; %s %s", own->value, own->when);
  printf(")");
}

static void print_options(const command *chosen) {
  printf("\nOptions:\n");
  const option *entry = NULL;
  for (int i = 0; (entry = option_at(chosen, i)); i++) {
    int width = printf("  %s %s", entry->flag, entry->argument ? entry->argument : "");
    printf("%*s%s", width < 27 ? 27 - width : 1, "", entry->help);
    if (entry->argument && entry->key)
      print_default(chosen, entry->key);
    printf("\n");
  }
}

void print_help(const command *chosen) {
  if (chosen) {
    printf("Usage: ");
    print_usage(chosen);
    printf(" [OPTION]...\n\n%s\n", chosen->purpose);
    print_options(chosen);
    return;
  }
  printf("Usage: [mpirun -n PROCESSES] exptt COMMAND [OPTION]...\n\n"
         "Computes exponentials of tensor trains, with an error estimate.\n\nCommands:\n");
  for (const command *const *entry = commands; *entry; entry++) {
    printf("  ");
    print_usage(*entry);
    printf("\n      %s\n", (*entry)->purpose);
  }
  print_options(NULL);
  printf(
      "\n'exptt COMMAND --help' lists the options of a command.\n"
      "Exit codes: 0 done, 1 failure at run time, 2 bad input, 3 tolerance not met, 4 stopped.\n");
}
