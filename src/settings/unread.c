#include "settings/unread.h"

#include "base/call.h"

#include <string.h>

/* What the keys with this start are for. The first row that fits counts. */
static const char *const PURPOSES[][2] = {
    {"boundary.", "the flow solver"},
    {"check.", "exptt check"},
    {"darcy.boundary", "the flow solver, if no key of boundary.NAME is set"},
    {"darcy.samples", "problem.kind = darcy, output.outflow and an inversion's fitted surrogate"},
    {"darcy.", "the flow solver"},
    {"field.decay", "a field with the model fourier"},
    {"field.mean_dataset", "a field with an HDF5 field.mean_file"},
    {"field.mean_", "a field that exptt run makes"},
    {"field.measurement_sigma", "field.measurements without a column sigma"},
    {"field.method", "a field with the model kl"},
    {"field.tol", "a field with the model kl"},
    {"field.modes_dataset", "a field with an HDF5 field.modes_file"},
    {"field.modes_file", "a field with the model file"},
    {"field.model", "a field that exptt run makes"},
    {"field.scale", "a field that exptt run makes"},
    {"field.mean", "a field that exptt run makes, where no zone has its own mean"},
    {"field.modes", "a field that exptt run makes, where no zone has its own number"},
    {"field.smoothness", "a field with the covariance matern, where no zone has its own"},
    {"field.", "a field with the model kl, where no zone has its own"},
    {"fit.inputs", "exptt fit"},
    {"fit.modes", "exptt fit"},
    {"fit.", "exptt fit, and an inversion with output.surrogate or output.likelihood"},
    {"flow.max_samples", "a flow that is solved by sampling"},
    {"flow.", "problem.kind = flow"},
    {"gaussian.", "problem.kind = gaussian"},
    {"likelihood.surrogate", "problem.kind = inversion"},
    {"likelihood.tol", "exptt likelihood and output.likelihood"},
    {"likelihood.", "a likelihood, a posterior or an inversion"},
    {"mesh.barriers", "a mesh with cells that is not built in"},
    {"mesh.cell_shape", "a built-in mesh or an HDF5 mesh.file of exptt run"},
    {"mesh.cells_dataset", "an HDF5 mesh.file"},
    {"mesh.points_dataset", "an HDF5 mesh.file"},
    {"mesh.cells", "a mesh that exptt run builds, without mesh.file"},
    {"mesh.shape", "a mesh that exptt run builds, without mesh.file"},
    {"mesh.", "a mesh that exptt run builds or reads"},
    {"output.exponent", "a run that makes or reads an exponent"},
    {"output.file", "a command that writes a result"},
    {"output.hints", "a file that several processes write"},
    {"output.writes", "a file that several processes write"},
    {"output.outflow", "problem.kind = flow"},
    {"output.", "problem.kind = inversion"},
    {"paper.", "the exponential by solver.method = paper"},
    {"posterior.max_samples", "a posterior that is found by sampling"},
    {"posterior.samples", "a posterior that is written to a file"},
    {"posterior.surrogate", "an inversion with the flow solver"},
    {"posterior.", "problem.kind = inversion"},
    {"problem.", "exptt run"},
    {"round.", "exptt round"},
    {"solver.checkpoint_seconds", "a solver that saves to solver.checkpoint"},
    {"solver.checkpoint", "an expansion, an exponential, a flow or an inversion"},
    {"solver.dry_run", "exptt exp and exptt run"},
    {"solver.form", "exptt exp, and problem.kind = field"},
    {"solver.local_solver", "a method that solves for one core after another, such as als"},
    {"solver.method", "a function of a train, such as the exponential; a flow has flow.method"},
    {"solver.pointwise_tol", "the exponential"},
    {"solver.seed", "a step that draws random numbers"},
    {"solver.max_sweeps", "a method that sweeps over a train; a fit has fit.max_sweeps"},
    {"solver.tol", "a train or a flow; a fit has fit.tol, and an inversion posterior.model_tol"},
    {"solver.", "a solver whose result is a train; a fit has the keys of [fit]"},
    {"stats.samples", "quantiles and exceedance that are not exact"},
    {"stats.", "exptt stats"},
    {"taylor.", "the exponential by solver.method = taylor"},
    {"zone.NAME.smoothness", "a zone with the covariance matern"},
    {"zone.", "a field that exptt run makes"}};

static bool starts_with(const char *key, const char *start) {
  return strncmp(key, start, strlen(start)) == 0;
}

static const char *purpose_of(const char *key) {
  for (int64_t i = 0; i < LENGTH(PURPOSES); i++)
    if (starts_with(key, PURPOSES[i][0]))
      return PURPOSES[i][1];
  return "another command or method";
}

void settings_note_unread(const exptt_context *context, const exptt_settings *settings,
                          const char *prefix) {
  for (int64_t i = 0; settings && i < settings->count; i++) {
    const setting *item = &settings->items[i];
    const char *key = item->spec->name;
    if (!item->value || *item->is_heeded || !starts_with(key, prefix))
      continue;
    *item->is_heeded = true;
    log_note(context, "note: %.*s.%s%s%s has no effect in this run; it is for %s",
             (int)strcspn(key, "."), key, item->name ? item->name : "", item->name ? "." : "",
             strrchr(key, '.') + 1, purpose_of(key));
  }
}

static exptt_status note_all_unread(const exptt_settings *settings) {
  LOCAL_CALL(call, CONTEXT_OF(settings));
  settings_note_unread(call.context, settings, "");
  return call_end(&call);
}

void exptt_settings_note_unread(const exptt_settings *settings) {
  note_all_unread(settings);
}
