#include "als/schedule.h"

#include <float.h>
#include <math.h>

/* One sweep rarely gains more than this factor, so it need not resolve more. */
static const double SWEEP_GAIN = 60;
/* The sweep that reaches the goal has the largest ranks and most of the cost, so there should be
 * only one. It gains LAST_GAIN at most; those before it stop LAST_LEAP short of the goal. */
static const double LAST_GAIN = 25, LAST_LEAP = 6;
/* A sweep is slow, or idle, if it leaves more than this share of the error. */
static const double SLOW = 0.5, IDLE = 0.85;
/* The cut may be what holds the error up, so each slow sweep lowers it, down to a limit. */
static const double CAUTION = 0.4, LEAST_CAUTION = 0.02;
/* A sweep that raises the error this much has lowered an energy that is blind to it. */
static const double DIVERGED = 30;
enum { IDLE_SWEEPS = 4 };

sweep_schedule schedule_new(double goal, double cut_gain) {
  return (sweep_schedule){goal, cut_gain, INFINITY, INFINITY, .patience = IDLE_SWEEPS};
}

bool schedule_goes_on(sweep_schedule *s, double error) {
  s->slow += !(error < SLOW * s->least);
  s->idle = error < IDLE * s->mark ? 0 : s->idle + 1;
  s->idle = error > DIVERGED * s->least ? s->patience : s->idle;
  s->mark = s->idle == 0 ? error : s->mark;
  s->least = fmin(s->least, error);
  return !(error <= s->goal) && !schedule_has_stalled(s);
}

bool schedule_has_stalled(const sweep_schedule *s) {
  return s->idle >= s->patience;
}

double schedule_cut(const sweep_schedule *s, int64_t modes) {
  double aim = fmax(s->goal, fmin(s->least, 1) / SWEEP_GAIN);
  if (s->least > LAST_GAIN * s->goal)
    aim = fmax(aim, LAST_LEAP * s->goal);
  double caution = fmax(pow(CAUTION, s->slow), LEAST_CAUTION);
  return fmax(caution * aim / (s->cut_gain * sqrt((double)modes)), DBL_EPSILON);
}
