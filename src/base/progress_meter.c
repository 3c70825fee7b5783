#include "base/progress_meter.h"

#include "base/call.h"

#include <math.h>

static const double SILENT_SECONDS = 1;   /* nobody wonders about a shorter wait */
static const double REPORT_SECONDS = 0.1; /* between reports: enough for a smooth bar */

void exptt_context_set_progress(exptt_context *context, exptt_progress_function report,
                                void *data) {
  if (context) {
    context->progress = report;
    context->progress_data = data;
    context->progress_shown = false;
  }
}

progress_meter meter_begin(exptt_context *context, const char *name, double total) {
  return (progress_meter){
      .context = context, .name = name, .total = total, .started = seconds_now()};
}

void meter_at(progress_meter *loop, double done) {
  exptt_context *context = loop->context;
  stop_if_asked(context);
  if (!context->progress || !is_root(context))
    return;
  double now = seconds_now();
  if (now - loop->started < SILENT_SECONDS ||
      (context->progress_shown && now - context->progress_reported < REPORT_SECONDS))
    return;
  loop->shown = context->progress_shown = true;
  context->progress_reported = now;
  double share = loop->total > 0 ? fmin(fmax(done / loop->total, 0), 1) : -1;
  context->progress(loop->name, share, now - loop->started, context->progress_data);
}

void meter_end(progress_meter *loop) {
  if (loop->shown)
    meter_withdraw(loop->context);
  loop->shown = false;
}

void meter_withdraw(exptt_context *context) {
  if (context->progress_shown)
    context->progress(NULL, 1, 0, context->progress_data);
  context->progress_shown = false;
}
