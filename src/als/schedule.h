/* Chooses how finely each sweep truncates, and when sweeps end, from the errors so far. Local. */
#ifndef ALS_SCHEDULE_H
#define ALS_SCHEDULE_H

#include "base/integer.h"

#include <stdbool.h>

typedef struct {
  double goal;
  double cut_gain; /* a cut d at each of M bonds leaves an error of about cut_gain sqrt(M) d */
  double least;    /* of the errors so far */
  double mark;     /* the error after the last sweep that was not idle */
  int slow, idle;  /* sweeps that gained little, in all; and next to nothing, in a row */
  int patience;    /* so many idle sweeps are a stall */
} sweep_schedule;

sweep_schedule schedule_new(double goal, double cut_gain);

/* Takes the error of the start, and then of each sweep. False once it is within the goal, or has
 * stopped falling. */
bool schedule_goes_on(sweep_schedule *s, double error);

bool schedule_has_stalled(const sweep_schedule *s);

/* The sweep_goal.cut of the next sweep. */
double schedule_cut(const sweep_schedule *s, int64_t modes);

#endif
