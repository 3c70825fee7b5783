/* The zones are independent, so their eigenpairs together are those of the whole covariance. */
#include "field/kl.h"

#include "base/call.h"
#include "base/comm.h"
#include "field/zone_field.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Eigenvalues of two zones that differ by less are taken in the zones' order, whatever round-off
 * makes of them. */
static const double TIE = 1e-6;

typedef struct {
  int64_t zone_count, modes;
  zone_field *zones;
  int64_t **columns;            /* of each zone's modes */
  double *eigenvalues, *owners; /* (modes); zones count from 1 */
} expansion;

static double eigenvalue(const zone_field *z, int64_t m) {
  return z->solution.pairs.values[m] * z->law->variance * z->measure;
}

static bool is_counted(const zone_law *law, const exptt_settings *settings) {
  return law->own_modes == 0 && (!law->share_key || settings_given(settings, "field.modes"));
}

/* Takes the modes by falling eigenvalues, and leaves the zones that field.modes counts that many
 * together. */
static void merge_modes(pool *out, expansion *e, const exptt_settings *settings) {
  int64_t offered = 0, left = 0;
  int64_t *taken = NEW(out, int64_t, e->zone_count);
  e->columns = NEW(out, int64_t *, e->zone_count);
  for (int64_t z = 0; z < e->zone_count; z++) {
    e->columns[z] = NEW(out, int64_t, e->zones[z].solution.modes);
    offered += e->zones[z].solution.modes;
    if (is_counted(e->zones[z].law, settings))
      left = settings_integer(settings, "field.modes");
  }
  e->eigenvalues = NEW(out, double, offered + 1);
  e->owners = NEW(out, double, offered + 1);
  for (; offered > 0; offered--) {
    int64_t best = -1;
    for (int64_t z = 0; z < e->zone_count; z++)
      if (taken[z] < e->zones[z].solution.modes &&
          (left > 0 || !is_counted(e->zones[z].law, settings)) &&
          (best < 0 || eigenvalue(&e->zones[z], taken[z]) >
                           (1 + TIE) * eigenvalue(&e->zones[best], taken[best])))
        best = z;
    if (best < 0)
      break;
    left -= is_counted(e->zones[best].law, settings);
    e->eigenvalues[e->modes] = eigenvalue(&e->zones[best], taken[best]);
    e->owners[e->modes] = (double)best + 1;
    e->columns[best][taken[best]++] = e->modes++;
  }
  for (int64_t z = 0; z < e->zone_count; z++) {
    e->zones[z].solution.is_exhausted &= taken[z] == e->zones[z].solution.modes;
    e->zones[z].solution.modes = taken[z];
  }
}

/* False if the zone misses its share or field.tol. */
static bool note_shortfalls(pool *scratch, const zone_field *z, const exptt_settings *settings) {
  exptt_context *context = pool_context(scratch);
  const kl_solution *s = &z->solution;
  const zone_law *law = z->law;
  const char *zone = law->name ? pool_format(scratch, " of zone.%s", law->name) : "";
  bool accurate = s->error <= settings_number(settings, "field.tol");
  bool short_of_share =
      law->share_key && !s->is_exhausted && kl_share(s) < law->share * (1 - 2e-14);
  if (s->is_exhausted && law->variance > 0)
    log_note(context,
             "note: only %" PRId64 " KL modes%s are kept; the others are dropped, because %s",
             s->modes, zone,
             s->modes == s->size ? "the mesh has no more"
                                 : "round-off makes their eigenvalues negative or meaningless");
  if (s->modes == 0 && !s->is_exhausted)
    log_note(
        context,
        "note: the field%s gets no mode, and so no variance; raise field.modes, or set field.share",
        *zone ? zone : " outside the zones");
  if (short_of_share)
    note_not_converged(
        context,
        "%" PRId64
        " KL modes%s hold %.6g of the variance, less than %s; lower it, or raise %s up to %" PRId64,
        s->modes, zone, kl_share(s), law->share_key,
        law->own_modes > 0 ? "the zone's modes" : "field.modes", field_mode_limit(settings));
  if (!accurate)
    note_not_converged(context, "the KL modes%s have an error of %.1e, above field.tol; raise it%s",
                       zone, s->error, s->a.grid ? ", or set field.method = direct" : "");
  return accurate && !short_of_share;
}

static void note_overruled_count(exptt_context *context, const expansion *e,
                                 const exptt_settings *settings) {
  int64_t counted = 0;
  const char *share_key = NULL;
  for (int64_t i = 0; i < e->zone_count; i++) {
    const zone_field *z = &e->zones[i];
    bool stopped = z->law->share_key && !z->solution.is_exhausted;
    if (stopped && z->solution.modes < z->law->own_modes)
      log_note(context, "note: zone.%s.modes is only a limit, since %" PRId64 " modes meet %s",
               z->law->name, z->solution.modes, z->law->share_key);
    counted += z->law->own_modes > 0 ? 0 : z->solution.modes;
    share_key = stopped && z->law->own_modes == 0 ? z->law->share_key : share_key;
  }
  if (share_key && settings_given(settings, "field.modes") &&
      counted < settings_integer(settings, "field.modes"))
    log_note(context,
             "note: field.modes is only a limit, since %" PRId64
             " modes meet %s; to get them all, use --unset %s",
             counted, share_key, share_key);
}

/* `lost` is as zone_field_fill gives it. */
static void report_worst_node(pool *scratch, const zoning *zones, const double *lost, double factor,
                              exptt_report *report) {
  exptt_context *context = pool_context(scratch);
  double worst[] = {0, 0}, first = (double)comm_count_before(context, zones->places.rows),
         node = -INFINITY;
  for (int64_t j = 0; j < zones->places.rows; j++) {
    worst[0] = fmax(worst[0], lost[j]);
    worst[1] = fmax(worst[1], lost[j] * zones->laws[zones->of_nodes[j]].variance);
  }
  comm_max(context, worst, LENGTH(worst));
  for (int64_t j = zones->places.rows - 1; j >= 0; j--)
    node = lost[j] == worst[0] ? -first - (double)j : node;
  report_number(report, "field.worst_node", 0 - comm_max_of(context, node));
  report_number(report, "field.worst_lost_share", worst[0]);
  report_number(report, "field.worst_lost_variance", worst[1] * factor * factor);
}

static void report_expansion(pool *scratch, const expansion *e, const exptt_settings *settings,
                             exptt_report *report) {
  double whole = 0, kept = 0, error = 0, *shares = NEW(scratch, double, e->zone_count);
  const char **names = NEW(scratch, const char *, e->zone_count);
  const kl_solution *largest = &e->zones[0].solution;
  bool converged = true;
  for (int64_t i = 0; i < e->zone_count; i++) {
    const zone_field *z = &e->zones[i];
    double variance = z->law->variance * z->measure * z->solution.a.trace;
    names[i] = z->law->name ? z->law->name : "";
    shares[i] = fmin(kl_share(&z->solution), 1);
    whole += variance;
    kept += variance * shares[i];
    error = isnan(error) || error > z->solution.error ? error : z->solution.error;
    largest = z->solution.size > largest->size ? &z->solution : largest;
    converged &= note_shortfalls(scratch, z, settings);
  }
  note_overruled_count(pool_context(scratch), e, settings);
  double share = whole > 0 ? fmin(kept / whole, 1) : 1;
  matrix_scale(matrix_view(e->eigenvalues, 1, e->modes), pow(field_scale_factor(settings), 2));
  report_list(report, "kl_eigenvalues", e->eigenvalues, imax(e->modes, 1));
  report_text(report, "field.method", largest->method);
  report_number(report, "field.share", share);
  report_number(report, "field.truncation_error", sqrt(1 - share));
  report_number(report, "field.mode_error", error);
  report_flag(report, "field.converged", converged);
  if (!e->zones[0].law->name)
    return;
  report_names(report, "field.zones", names, e->zone_count);
  report_list(report, "field.zone_shares", shares, e->zone_count);
  report_list(report, "field.mode_zones", e->owners, imax(e->modes, 1));
}

train *kl_field(pool *out, const exptt_mesh *mesh, const field_trend *trend,
                const exptt_settings *settings, exptt_report *report) {
  pool *scratch = pool_new(out);
  zoning zones = zoning_new(scratch, mesh, settings);
  measurements given = measurements_read(scratch, mesh, settings, &zones, trend);
  expansion e = {zones.count, .zones = NEW(scratch, zone_field, zones.count)};
  for (int z = 0; z < zones.count; z++)
    e.zones[z] = zone_field_new(scratch, mesh, &zones, z, &given, settings);
  merge_modes(scratch, &e, settings);
  if (e.modes > field_mode_limit(settings))
    refuse(pool_context(out),
           "the zones need %" PRId64
           " modes together, but problem.kind = %s takes at most %" PRId64,
           e.modes, settings_text(settings, "problem.kind"), field_mode_limit(settings));
  /* A train has at least one variable, even if nothing depends on it. */
  train *field = field_new(out, mesh_node_count(mesh), imax(e.modes, 1));
  double *lost = NEW(scratch, double, field->spatial.rows);
  if (zones.count > 1 || e.modes == 0)
    matrix_fill(field->spatial, 0);
  for (int z = 0; z < zones.count; z++)
    zone_field_fill(scratch, &e.zones[z], e.columns[z], field->spatial, lost);
  report_expansion(scratch, &e, settings, report);
  report_worst_node(scratch, &zones, lost, field_scale_factor(settings), report);
  if (given.count > 0)
    report_number(report, "field.measurements", (double)given.count);
  pool_free(scratch);
  return field;
}
