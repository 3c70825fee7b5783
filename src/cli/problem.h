/* A kind of problem for `exptt run`, chosen by the key problem.kind. Each file problem_NAME.c
 * defines NAME_problem, and the build lists them in problems.h. */
#ifndef CLI_PROBLEM_H
#define CLI_PROBLEM_H

#include "command.h"

typedef struct {
  const char *name;
  exptt_status (*run)(job *work); /* the outputs have been checked */
  void (*summarise)(const job *work);
} problem;

#endif
