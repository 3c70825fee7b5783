/* What a command is, and the job that it works on. Each file command_NAME.c defines NAME_command,
 * and the build lists them in commands.h. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include <exptt/exptt.h>
#include <stdbool.h>
#include <stddef.h>

enum { OPERAND_LIMIT = 4, JOB_MESSAGE_CAPACITY = 8192 };

typedef struct {
  const char *flag;     /* "--tol" */
  const char *argument; /* "T"; null for a switch, whose value is "yes" */
  const char *key;      /* the setting that it sets; null for one that option_value gives */
  const char *help;
  bool required;
} option;

/* A default that replaces the key's own in a command. */
typedef struct {
  const char *key, *value;
  const char *when; /* such as "for an inversion"; null for always */
} own_default;

typedef struct job job;

typedef struct {
  const char *name;
  const char *operands[OPERAND_LIMIT + 1]; /* their names, for the usage line */
  const char *purpose;                     /* one line */
  const option *options;                   /* null, or ends with an empty entry */
  const option *shared_options;            /* likewise, such as solver_options */
  const own_default *defaults;             /* likewise; for the help */
  bool takes_settings;                     /* through --set */
  bool reads_config;                       /* its first operand, before options apply */
  bool works_in_place;                     /* its output may replace its input */
  bool resumes;                            /* from solver.checkpoint */

  exptt_status (*run)(job *work); /* collective */
  /* On process 0, after a result and without --json. Null if `run` prints the result itself. */
  void (*summarise)(const job *work);
} command;

/* One run of the program. The handles go away when it ends, so a command may return at any point.
 */
struct job {
  const command *command;
  char **words; /* those after the program's name, up to a null pointer */
  const char *operands[OPERAND_LIMIT];
  bool json, quiet, wants_help, wants_version;
  bool is_root;
  bool input_missed;     /* an input file, or the field, has not converged */
  bool has_missed;       /* a step has missed its tolerance, as `shortfall` says */
  bool keeps_checkpoint; /* the solver saves to solver.checkpoint, and stops on a signal */
  double started;
  char message[JOB_MESSAGE_CAPACITY]; /* the program's own; if empty, the library's stands */
  char shortfall[JOB_MESSAGE_CAPACITY];
  exptt_context *context;
  exptt_settings *settings;
  exptt_report *report;
  exptt_report *marks; /* for a file beside the result: the notes, and whether it has missed */
  exptt_mesh *mesh;
  exptt_train *input, *result;
  exptt_table *table;
  exptt_holonomic *function;
  exptt_samples *samples;
  exptt_flow *flow;
  exptt_posterior *posterior;
};

/* All commands, up to a null pointer. */
extern const command *const commands[];

/* Returns from the calling function unless the step gives EXPTT_OK. */
#define TRY(step)                                                                                  \
  do {                                                                                             \
    exptt_status tried = (step);                                                                   \
    if (tried != EXPTT_OK)                                                                         \
      return tried;                                                                                \
  } while (0)

/* Whether a call that returned this has a result. */
static inline bool has_result(exptt_status status) {
  return status == EXPTT_OK || status == EXPTT_NOT_CONVERGED;
}

#endif
