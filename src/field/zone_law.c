#include "field/zone_law.h"

#include "base/call.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

typedef struct {
  pool *out;
  const exptt_settings *settings;
  const char *name;
} key_source;

/* zone.NAME.stem if that is set, and otherwise field.stem. */
static const char *key_of(const key_source *keys, const char *stem) {
  const char *own = keys->name ? settings_named_key(keys->out, "zone", keys->name, stem) : NULL;
  return own && settings_given(keys->settings, own) ? own
                                                    : pool_format(keys->out, "field.%s", stem);
}

/* 2 for a zone's own key, 1 for one of [field], and 0 for a default. */
static int precedence(const key_source *keys, const char *key) {
  return settings_given(keys->settings, key) ? 1 + (*key == 'z') : 0;
}

/* The key of the conductivity itself if it outranks that of its logarithm; else null. */
static const char *outranking(const key_source *keys, const char *stem, const char *log_stem) {
  const char *key = key_of(keys, stem), *rival = key_of(keys, log_stem);
  if (precedence(keys, key) > 0 && precedence(keys, key) == precedence(keys, rival))
    refuse(pool_context(keys->out), "%s and %s are both set; keep one", key, rival);
  return precedence(keys, key) > precedence(keys, rival) ? key : NULL;
}

double field_scale_factor(const exptt_settings *settings) {
  return settings_is(settings, "field.scale", "log10") ? M_LN10 : 1;
}

/* For a normal h, exp(h) has the mean m = exp(mean + variance / 2), and the variance
 * m^2 (exp(variance) - 1). */
static void read_moments(const key_source *keys, zone_law *law) {
  const exptt_settings *settings = keys->settings;
  const char *mean = outranking(keys, "conductivity_mean", "mean");
  const char *deviation = outranking(keys, "conductivity_deviation", "variance");
  double factor = field_scale_factor(settings);
  if (deviation && !mean)
    refuse(pool_context(keys->out), "%s needs a conductivity_mean beside it%s%s", deviation,
           keys->name ? ", or a variance in zone " : "", keys->name ? keys->name : "");
  if (deviation) {
    double ratio = settings_number(settings, deviation) / settings_number(settings, mean);
    law->variance = (ratio < 1e100 ? log1p(ratio * ratio) : 2 * log(ratio)) / (factor * factor);
  } else {
    law->variance = settings_number(settings, key_of(keys, "variance"));
  }
  law->mean = mean ? log(settings_number(settings, mean)) / factor - law->variance * factor / 2
                   : settings_number(settings, key_of(keys, "mean"));
}

/* Turns the rows a and b, which are axes of the correlation, from a towards b. */
static void turn(double *a, double *b, double degrees) {
  double c = cos(degrees * M_PI / 180), s = sin(degrees * M_PI / 180);
  for (int i = 0; i < 3; i++) {
    double along = c * a[i] + s * b[i];
    b[i] = c * b[i] - s * a[i];
    a[i] = along;
  }
}

/* Row k of the metric is the k-th axis of the correlation, over its length. */
static void read_metric(const key_source *keys, const mesh_span *span, zone_law *law) {
  exptt_context *context = pool_context(keys->out);
  const char *length_key = key_of(keys, "length"), *angle_key = key_of(keys, "angle");
  int64_t count = 0, angle_count = 0;
  const double *lengths = settings_numbers(keys->out, keys->settings, length_key, &count);
  const double *angles = settings_numbers(keys->out, keys->settings, angle_key, &angle_count);
  if (count != 1 && (count < span->count || count > 3))
    refuse(context, "%s has %" PRId64 " entries; give one, or one for each of the mesh's %d axes",
           length_key, count, span->count);
  if (angle_count > (span->count == 3 ? 3 : span->count - 1))
    refuse(context, "%s has %" PRId64 " entries, but a mesh with %d axes takes %s", angle_key,
           angle_count, span->count,
           span->count == 3   ? "at most 3"
           : span->count == 2 ? "one"
                              : "none");
  if (count > span->count && (!keys->name || *length_key == 'z'))
    log_note(context,
             "note: %s has %" PRId64
             " entries, but the mesh extends along %d axes; the others have no effect",
             length_key, count, span->count);
  if (count == 1 && angle_count > 0 && precedence(keys, angle_key) >= precedence(keys, length_key))
    log_note(context, "note: %s has no effect with a single correlation length", angle_key);
  for (int k = 0; k < span->count; k++)
    law->metric[k][span->axes[k]] = 1;
  static const int planes[3][2] = {{0, 1}, {2, 0}, {1, 2}};
  for (int64_t i = 0; i < imin(angle_count, 3) && count > 1; i++)
    turn(law->metric[planes[i][0]], law->metric[planes[i][1]], angles[i]);
  for (int k = 0; k < span->count; k++)
    for (int axis = 0; axis < 3; axis++)
      law->metric[k][axis] /= lengths[count == 1             ? 0
                                      : count == span->count ? k
                                                             : imin(span->axes[k], count - 1)];
}

zone_law zone_law_new(pool *out, const exptt_settings *settings, const char *name,
                      const mesh_span *span) {
  key_source keys = {out, settings, name};
  zone_law law = {.name = name};
  read_moments(&keys, &law);
  read_metric(&keys, span, &law);
  const char *covariance = key_of(&keys, "covariance"), *smoothness = key_of(&keys, "smoothness");
  correlation_kind kind = settings_is(settings, covariance, "gaussian")      ? GAUSSIAN
                          : settings_is(settings, covariance, "exponential") ? EXPONENTIAL
                                                                             : MATERN;
  law.correlation =
      correlation_new(out, kind, kind == MATERN ? settings_number(settings, smoothness) : 0);
  const char *modes = key_of(&keys, "modes"), *share = key_of(&keys, "share");
  law.own_modes = precedence(&keys, modes) == 2 ? settings_integer(settings, modes) : 0;
  if (precedence(&keys, share) >= (law.own_modes > 0 ? 2 : 1)) {
    law.share_key = share;
    law.share = settings_number(settings, share);
  }
  return law;
}
