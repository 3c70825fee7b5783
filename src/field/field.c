#include "field/field.h"

#include "base/size_limits.h"
#include "tt/affine.h"

#include <inttypes.h>
#include <math.h>

int64_t field_mode_limit(const exptt_settings *settings) {
  bool needs_cores = (settings_is(settings, "problem.kind", "field") &&
                      !settings_is(settings, "solver.form", "sum")) ||
                     settings_is(settings, "problem.kind", "inversion");
  return needs_cores ? CORE_MODE_LIMIT : MODE_LIMIT;
}

int64_t field_mode_count(exptt_context *context, const exptt_settings *settings) {
  int64_t count = settings_integer(settings, "field.modes");
  if (count > field_mode_limit(settings))
    refuse(context,
           "field.modes is %" PRId64 ", but problem.kind = %s takes at most %" PRId64
           "; a field with solver.form = sum takes more, and so does problem.kind = exponent, for "
           "eval --exp and stats --exp",
           count, settings_text(settings, "problem.kind"), field_mode_limit(settings));
  return count;
}

train *field_new(pool *out, int64_t nodes, int64_t modes) {
  train *field = train_new(out, modes, nodes);
  train_set_plain_cores(field, EXPTT_HERMITE);
  field->spatial = matrix_unset(field->memory, my_part(pool_context(out), nodes).count, modes + 1);
  return field;
}

/* Riemann's function for s > 1, by the Euler-Maclaurin formula. */
static double zeta(double s) {
  enum { TERMS = 400 };
  double n = TERMS;
  double sum =
      pow(n, -s) * (n / (s - 1) + 0.5 + s / (12 * n) - s * (s + 1) * (s + 2) / (720 * n * n * n));
  for (int k = TERMS - 1; k >= 1; k--)
    sum += pow(k, -s);
  return sum;
}

/* cos(2 pi k x) for k = 0 ... highest, by rotation. */
static void cosines(double x, int64_t highest, double *values) {
  double step_cos = cos(2 * M_PI * x), step_sin = sin(2 * M_PI * x), sine = 0;
  values[0] = 1;
  for (int64_t k = 1; k <= highest; k++) {
    values[k] = values[k - 1] * step_cos - sine * step_sin;
    sine = sine * step_cos + values[k - 1] * step_sin;
  }
}

void fourier_modes(pool *parent, matrix places, double decay, matrix modes) {
  pool *scratch = pool_new(parent);
  int64_t highest = (int64_t)sqrt(2.0 * (double)modes.cols) + 1;
  double *amplitudes = NEW(scratch, double, modes.cols), scale = 0.9 / zeta(decay);
  double *along = NEW(scratch, double, highest + 1), *across = NEW(scratch, double, highest + 1);
  for (int64_t m = 0; m < modes.cols; m++)
    amplitudes[m] = scale * pow((double)m + 1, -decay);
  for (int64_t j = 0; j < modes.rows; j++) {
    cosines(AT(places, j, 0), highest, along);
    cosines(places.cols > 1 ? AT(places, j, 1) : 0, highest, across);
    for (int64_t m = 0, order = 1; m < modes.cols; order++)
      for (int64_t a = 0; a <= order && m < modes.cols; a++, m++)
        AT(modes, j, m) = amplitudes[m] * along[a] * across[order - a];
  }
  pool_free(scratch);
}
