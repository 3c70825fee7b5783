#include "field/measurements.h"

#include "base/call.h"
#include "base/comm.h"
#include "field/site_values.h"
#include "mesh/sensors.h"

#include <inttypes.h>
#include <math.h>

/* Every process factorises their covariance: 800 MB at this limit. */
enum { MEASUREMENT_LIMIT = 10000 };
/* A position within this share of the mesh's diameter is at a node. */
static const double AT_NODE = 1e-9;

/* (positions, 3): the zone, the trend and the squared distance of the first nearest node. */
static matrix nearest_nodes(pool *out, const zoning *zones, matrix trend, matrix positions) {
  exptt_context *context = pool_context(out);
  matrix mine = matrix_filled(out, positions.rows, 3, INFINITY);
  for (int64_t i = 0; i < positions.rows; i++) {
    stop_if_asked(context);
    for (int64_t j = 0; j < zones->places.rows; j++) {
      double square =
          squared_distance(matrix_row(positions, i), matrix_row(zones->places, j), positions.cols);
      if (!(square < AT(mine, i, 2)) || zones->is_stray[j])
        continue;
      AT(mine, i, 0) = zones->of_nodes[j];
      AT(mine, i, 1) = trend.rows > 0 ? AT(trend, j, 0) : 0;
      AT(mine, i, 2) = square;
    }
  }
  matrix all = comm_gather_rows(out, mine), nearest = matrix_rows(all, 0, positions.rows);
  for (int64_t k = positions.rows; k < all.rows; k++)
    if (AT(all, k, 2) < AT(nearest, k % positions.rows, 2))
      matrix_copy(matrix_rows(nearest, k % positions.rows, 1), matrix_rows(all, k, 1));
  return nearest;
}

/* The same, but from its cell for a position that lies in one and at no node. */
static matrix surroundings(pool *out, const exptt_mesh *mesh, const zoning *zones, matrix trend,
                           matrix positions) {
  matrix found = nearest_nodes(out, zones, trend, positions),
         of_cells = matrix_zeros(out, found.rows, 2);
  sensor_set sensors = find_sensors(out, mesh, positions);
  if (mesh->element != P0 && trend.rows > 0)
    matrix_copy(matrix_cols(of_cells, 1, 1),
                sensor_rows(out, &sensors, trend, my_part(pool_context(out), mesh->point_count)));
  for (int64_t i = 0; i < found.rows; i++) {
    int64_t c = sensors.items[i].cell - mesh->my_cells.first;
    if (sensors.items[i].cell < 0 || c < 0 || c >= mesh->my_cells.count)
      continue;
    AT(of_cells, i, 0) = zones->of_cells[c];
    AT(of_cells, i, 1) += mesh->element == P0 && trend.rows > 0 ? AT(trend, c, 0) : 0;
  }
  comm_sum_matrix(pool_context(out), of_cells);
  mesh_span span = span_of_mesh(mesh);
  double touching = AT_NODE * AT_NODE * squared_distance(span.low, span.high, 3);
  for (int64_t i = 0; i < found.rows; i++)
    if (sensors.items[i].cell >= 0 && AT(found, i, 2) > touching)
      matrix_copy(matrix_cols(matrix_rows(found, i, 1), 0, 2), matrix_rows(of_cells, i, 1));
  return found;
}

/* Such positions are more likely in degrees, or have two axes swapped. */
static void note_remote_positions(pool *scratch, const exptt_mesh *mesh, const site_values *given) {
  mesh_span span = span_of_mesh(mesh);
  int64_t count = 0, first = 0;
  for (int64_t i = given->positions.rows - 1; i >= 0; i--) {
    bool is_remote = false;
    for (int k = 0; k < span.count; k++) {
      double low = span.low[span.axes[k]], high = span.high[span.axes[k]],
             x = AT(given->positions, i, span.axes[k]);
      is_remote |= fmax(low - x, x - high) > high - low;
    }
    count += is_remote;
    first = is_remote ? i : first;
  }
  if (count > 0)
    log_note(pool_context(scratch),
             "note: %s: %" PRId64 " measurements lie further from the mesh than it is wide; "
             "check the coordinates of the first, %s",
             given->path, count, point_text(scratch, matrix_rows(given->positions, first, 1)));
}

static void read_sigmas(exptt_context *context, const exptt_settings *settings,
                        const site_values *given, double *sigmas) {
  for (int64_t i = 0; i < given->values.rows; i++) {
    sigmas[i] = given->sigmas.rows > 0 ? AT(given->sigmas, i, 0)
                                       : settings_number(settings, "field.measurement_sigma");
    if (sigmas[i] < 0)
      refuse(context, "%s: measurement %" PRId64 " has a negative sigma", given->path, i + 1);
  }
}

measurements measurements_read(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                               const zoning *zones, const field_trend *trend) {
  exptt_context *context = pool_context(out);
  const char *path = settings_text(settings, "field.measurements");
  if (!path)
    return (measurements){0};
  site_values given = site_values_read(out, mesh, path, AT_POINTS);
  int64_t count = given.values.rows;
  if (count > MEASUREMENT_LIMIT)
    refuse(context, "%s has %" PRId64 " measurements; the limit is %d", path, count,
           MEASUREMENT_LIMIT);
  measurements m = {path,
                    count,
                    given.positions,
                    NEW(out, double, count),
                    NEW(out, double, count),
                    NEW(out, int, count)};
  note_remote_positions(out, mesh, &given);
  read_sigmas(context, settings, &given, m.sigmas);
  matrix found = zones->count > 1 || settings_given(settings, "field.mean_file")
                     ? surroundings(out, mesh, zones, trend->at_nodes, m.positions)
                     : matrix_zeros(out, count, 3);
  for (int64_t i = 0; i < count; i++) {
    if (isinf(AT(found, i, 2)))
      refuse(context, "%s: measurement %" PRId64 " is too far from the mesh", path, i + 1);
    m.zones[i] = (int)AT(found, i, 0);
    m.surprises[i] = AT(given.values, i, 0) - zones->laws[m.zones[i]].mean - AT(found, i, 1) -
                     mean_grid_at(&trend->grid, matrix_row(m.positions, i), m.positions.cols);
  }
  return m;
}
