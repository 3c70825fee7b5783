#include "field/zone_field.h"

#include "base/call.h"
#include "base/comm.h"

#include <inttypes.h>
#include <math.h>

/* Beyond so many deviations from the mean, a value is likely in another scale or unit. */
static const double SURPRISING_DEVIATIONS = 6;
/* An exact measurement is met within this share of the deviation. */
static const double MEASUREMENT_SLACK = 1e-4;

static bounding_box box_of(pool *scratch, const zoning *zones, int zone) {
  bool *counts = NEW(scratch, bool, zones->places.rows);
  for (int64_t j = 0; j < zones->places.rows; j++)
    counts[j] = zones->of_nodes[j] == zone && !zones->is_stray[j];
  return box_around_some(scratch, zones->places, counts);
}

/* From positions to correlation lengths. The origin lies in the zone: map coordinates are large. */
static matrix in_lengths(pool *out, const zone_field *z, matrix positions, const int64_t *rows,
                         int64_t count) {
  matrix points = matrix_zeros(out, count, positions.cols);
  for (int64_t j = 0; j < count; j++)
    for (int64_t k = 0; k < imin(points.cols, 3); k++)
      for (int64_t axis = 0; axis < imin(points.cols, 3); axis++)
        AT(points, j, k) +=
            z->law->metric[k][axis] * (AT(positions, rows[j], axis) - z->box.low[axis]);
  return points;
}

static node_list list_nodes(pool *out, const zoning *zones, const zone_field *z, bool strays) {
  int64_t count = 0;
  for (int64_t j = 0; j < zones->places.rows; j++)
    count += zones->of_nodes[j] == z->index && zones->is_stray[j] == strays;
  node_list list = {.indices = NEW(out, int64_t, count),
                    .shifts = NEW(out, double, count),
                    .variances = matrix_filled(out, 1, count, 1).data};
  for (int64_t j = 0, k = 0; j < zones->places.rows; j++)
    if (zones->of_nodes[j] == z->index && zones->is_stray[j] == strays)
      list.indices[k++] = j;
  list.points = in_lengths(out, z, zones->places, list.indices, count);
  return list;
}

static kl_operator operator_of(pool *out, const exptt_mesh *mesh, const zoning *zones,
                               zone_field *z) {
  matrix places = z->nodes.points;
  int64_t *rows = z->nodes.indices, count = places.rows;
  if (mesh->element == P2) {
    rows = NEW(out, int64_t, zones->rule.places.rows);
    count = 0;
    for (int64_t k = 0; k < zones->rule.places.rows; k++)
      if (zones->of_rule[k] == z->index)
        rows[count++] = k;
    places = in_lengths(out, z, zones->rule.places, rows, count);
  }
  matrix weights = matrix_pick_rows(
      out, matrix_view(zones->rule.weights, zones->rule.places.rows, 1), rows, count);
  long double sum = 0;
  for (int64_t k = 0; k < count; k++)
    sum += weights.data[k];
  z->measure = comm_sum_of(pool_context(out), (double)sum);
  for (int64_t k = 0; k < count; k++)
    weights.data[k] /= z->measure;
  return kl_operator_new(out, z->law->correlation, places, weights.data, z->nodes.points,
                         count > 0 && mesh->element == P2 && mesh_kind(mesh, 0)->dimension == 1);
}

/* The zone's measurements, with those near the operator's box first. */
static int64_t list_sites(pool *out, const zone_field *z, const measurements *given,
                          const kl_operator *a, int64_t *rows) {
  int64_t count = 0;
  for (int inside = 1; inside >= 0; inside--)
    for (int64_t i = 0; i < given->count; i++)
      if (given->zones[i] == z->index &&
          kl_operator_is_near(a, in_lengths(out, z, given->positions, &i, 1).data) == inside)
        rows[count++] = i;
  return count;
}

static void require_agreement(exptt_context *context, const kriging *k, const double *noise,
                              const measurements *given, const int64_t *rows) {
  int64_t worst = 0, neighbour = 0;
  double most = 0, nearest = INFINITY;
  for (int64_t i = 0; i < k->sites.rows; i++) {
    double miss = fabs(k->weights.data[i]) * fmax(k->nugget - noise[i], 0);
    worst = miss > most ? i : worst;
    most = fmax(most, miss);
  }
  if (most <= MEASUREMENT_SLACK)
    return;
  for (int64_t i = 0; i < k->sites.rows; i++) {
    double square =
        squared_distance(matrix_row(k->sites, i), matrix_row(k->sites, worst), k->sites.cols);
    neighbour = i != worst && square < nearest ? i : neighbour;
    nearest = i != worst ? fmin(nearest, square) : nearest;
  }
  refuse(
      context,
      "%s: measurements %" PRId64 " and %" PRId64 ", %.2g correlation lengths apart, cannot both "
      "be exact under this covariance; set field.measurement_sigma%s",
      given->path, imin(rows[worst], rows[neighbour]) + 1, imax(rows[worst], rows[neighbour]) + 1,
      sqrt(nearest), nearest > 0 ? ", or take a rougher covariance" : "");
}

static void condition(pool *out, zone_field *z, kl_operator *a, const measurements *given) {
  exptt_context *context = pool_context(out);
  int64_t *rows = NEW(out, int64_t, given->count), count = list_sites(out, z, given, a, rows);
  if (count == 0)
    return;
  if (z->law->variance == 0) {
    log_note(context,
             "note: %s: %" PRId64 " measurements have no effect, since their zone has no variance",
             given->path, count);
    return;
  }
  double *values = NEW(out, double, count), *noise = NEW(out, double, count), most = 0;
  int64_t outlier = 0;
  for (int64_t i = 0; i < count; i++) {
    values[i] = given->surprises[rows[i]] / sqrt(z->law->variance);
    noise[i] = pow(given->sigmas[rows[i]], 2) / z->law->variance;
    outlier = fabs(values[i]) / sqrt(1 + noise[i]) > most ? rows[i] : outlier;
    most = fmax(most, fabs(values[i]) / sqrt(1 + noise[i]));
  }
  if (most > SURPRISING_DEVIATIONS)
    log_note(context,
             "note: %s: measurement %" PRId64
             " lies %.3g deviations from the mean; is it a logarithm, in the scale of field.scale?",
             given->path, outlier + 1, most);
  const kriging *k = kriging_new(out, &z->law->correlation,
                                 in_lengths(out, z, given->positions, rows, count), values, noise);
  require_agreement(context, k, noise, given, rows);
  kriging_at(out, k, z->nodes.points, z->nodes.shifts, z->nodes.variances);
  kriging_at(out, k, z->strays.points, z->strays.shifts, z->strays.variances);
  double *variances = z->nodes.variances;
  if (a->places.data != a->nodes.data) {
    variances = NEW(out, double, a->places.rows);
    kriging_at(out, k, a->places, NEW(out, double, a->places.rows), variances);
  }
  kl_operator_condition(a, k, variances, context);
}

zone_field zone_field_new(pool *out, const exptt_mesh *mesh, const zoning *zones, int zone,
                          const measurements *given, const exptt_settings *settings) {
  zone_field z = {zone, &zones->laws[zone], .box = box_of(out, zones, zone)};
  z.nodes = list_nodes(out, zones, &z, false);
  z.strays = list_nodes(out, zones, &z, true);
  kl_operator a = operator_of(out, mesh, zones, &z);
  condition(out, &z, &a, given);
  z.solution = kl_solve(out, &a, z.law, settings);
  return z;
}

/* `modes` may be the very entries that it is copied to. */
static void scatter(const zone_law *law, const node_list *list, matrix modes,
                    const int64_t *columns, matrix rows, double *lost) {
  for (int64_t k = 0; k < list->points.rows; k++) {
    int64_t j = list->indices[k];
    AT(rows, j, 0) = law->mean + sqrt(law->variance) * list->shifts[k];
    for (int64_t m = 0; m < modes.cols; m++)
      AT(rows, j, 1 + columns[m]) = AT(modes, k, m);
    if (lost && law->variance > 0)
      lost[j] = fmax(0, list->variances[k] -
                            vector_dot(matrix_row(modes, k), matrix_row(modes, k), modes.cols) /
                                law->variance);
  }
}

void zone_field_fill(pool *parent, const zone_field *z, const int64_t *columns, matrix rows,
                     double *lost) {
  pool *scratch = pool_new(parent);
  const kl_solution *s = &z->solution;
  bool is_whole = z->nodes.points.rows == rows.rows && s->modes == rows.cols - 1;
  matrix modes = is_whole ? matrix_cols(rows, 1, s->modes)
                          : matrix_unset(scratch, z->nodes.points.rows, s->modes);
  matrix at_strays = matrix_unset(scratch, z->strays.points.rows, s->modes);
  if (s->modes > 0) {
    matrix vectors = kl_mode_vectors(scratch, s, z->law->variance);
    kl_integrate(scratch, &s->a, vectors, z->nodes.points, modes);
    if (comm_count(pool_context(scratch), at_strays.rows) > 0)
      kl_integrate_at(scratch, &s->a, vectors, z->strays.points, at_strays);
  }
  scatter(z->law, &z->nodes, modes, columns, rows, lost);
  scatter(z->law, &z->strays, at_strays, columns, rows, NULL);
  pool_free(scratch);
}
