/* How far a long loop has come. All of it is local: process 0 speaks for its own share of the work.
 *
 *   progress_meter loop = meter_begin(context, "modes", count);
 *   for (...) { ...; meter_at(&loop, done); }
 *   meter_end(&loop);
 *
 * A loop is silent during its first second. Loops may nest, and a failure may jump out of them. */
#ifndef BASE_PROGRESS_METER_H
#define BASE_PROGRESS_METER_H

#include "base/context.h"

typedef struct {
  exptt_context *context;
  const char *name;
  double total; /* in any unit that is proportional to time; 0 if unknown. It may be revised */
  double started;
  bool shown;
} progress_meter;

/* `name` is a few words for the user, and must outlive the loop. */
progress_meter meter_begin(exptt_context *context, const char *name, double total);

/* Costs one reading of the clock. It also answers a request to stop, as stop_if_asked does. */
void meter_at(progress_meter *loop, double done);

void meter_end(progress_meter *loop);

/* Tells the host that what it shows is over, if it shows anything. */
void meter_withdraw(exptt_context *context);

#endif
