#include "field/zones.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/route.h"
#include "mesh/bounding_box.h"
#include "mesh/cell_rule.h"

#include <math.h>

/* Each stray point costs a sum over the whole mesh, so more of them are cheaper on the grid. */
enum { STRAY_LIMIT = 1000 };
enum { BLOCK_CELLS = 1 << 18 };

/* Those in no zone get `count`. */
static int *zones_of_cells(pool *out, const exptt_mesh *mesh, const char **names, int count) {
  int *zones = NEW(out, int, mesh->my_cells.count);
  for (int64_t c = 0; c < mesh->my_cells.count; c++)
    zones[c] = count;
  for (int z = 0; z < count; z++) {
    pool *scratch = pool_new(out);
    const char *section = pool_format(scratch, "zone.%s", names[z]);
    const bool *inside = mesh_cells_in_group(
        scratch, mesh, mesh_find_group(scratch, mesh, OF_CELLS, names[z], section));
    for (int64_t c = 0; c < mesh->my_cells.count; c++) {
      if (inside[c] && zones[c] < z)
        refuse(pool_context(out), "zone.%s and %s share cells; a cell can be in one zone only",
               names[zones[c]], section);
      zones[c] = inside[c] ? z : zones[c];
    }
    pool_free(scratch);
  }
  return zones;
}

/* (this process's points): how many cells of the zone have each. */
static double *count_cells_at_points(pool *out, const exptt_mesh *mesh, const int *of_cells,
                                     int zone) {
  double *counts = NEW(out, double, mesh->points.rows);
  int64_t most = range_part(mesh->cell_count, pool_context(out)->size, 0).count;
  for (int64_t first = 0; first < most; first += BLOCK_CELLS) {
    pool *scratch = pool_new(out);
    int64_t end = imin(first + BLOCK_CELLS, mesh->my_cells.count), listed = 0;
    int64_t *points = NEW(scratch, int64_t, imax(end - first, 0) * mesh->width);
    for (int64_t c = first; c < end; c++)
      for (int i = 0; i < mesh_kind(mesh, c)->points && of_cells[c] == zone; i++)
        points[listed++] = mesh_cell(mesh, c)[i];
    add_to_entries(scratch, counts, mesh->point_count, points,
                   matrix_filled(scratch, 1, listed, 1).data, listed);
    pool_free(scratch);
  }
  return counts;
}

/* -1 for a point in no cell. */
static int *zones_of_points(pool *out, const exptt_mesh *mesh, const zoning *all, int named) {
  int *zones = NEW(out, int, mesh->points.rows);
  for (int64_t j = 0; j < mesh->points.rows; j++)
    zones[j] = mesh->element == P1 && all->rule.weights[j] > 0 ? named : -1;
  for (int z = mesh->element == P1 ? named - 1 : named; z >= 0; z--) {
    pool *scratch = pool_new(out);
    const double *counts = count_cells_at_points(scratch, mesh, all->of_cells, z);
    for (int64_t j = 0; j < mesh->points.rows; j++)
      zones[j] = counts[j] > 0 ? z : zones[j];
    pool_free(scratch);
  }
  return zones;
}

static bool *find_strays(pool *out, const zoning *all) {
  matrix places = all->places;
  bool *in_cells = NEW(out, bool, places.rows), *is_stray = NEW(out, bool, places.rows);
  for (int64_t j = 0; j < places.rows; j++)
    in_cells[j] = all->of_nodes[j] >= 0;
  bounding_box box = box_around_some(out, places, in_cells);
  int64_t count = 0;
  for (int64_t j = 0; j < places.rows; j++) {
    for (int64_t axis = 0; axis < imin(places.cols, 3); axis++)
      is_stray[j] |= AT(places, j, axis) < box.low[axis] || AT(places, j, axis) > box.high[axis];
    count += is_stray[j];
  }
  return comm_count(pool_context(out), count) <= STRAY_LIMIT ? is_stray
                                                             : NEW(out, bool, places.rows);
}

static int *zones_of_inner_points(pool *out, const exptt_mesh *mesh, const zoning *all) {
  const cell_rule *rules = cell_rules(out);
  int *zones = NEW(out, int, all->rule.places.rows);
  for (int64_t c = 0, k = 0; c < mesh->my_cells.count; c++)
    for (int q = 0; q < rules[mesh->kinds[c]].count; q++)
      zones[k++] = all->of_cells[c];
  return zones;
}

/* The number of zones: those with names, and one more if nodes are left. */
static int count_zones(pool *out, const zoning *all, const char **names, int named) {
  double *nodes = NEW(out, double, named + 1);
  for (int64_t j = 0; j < all->places.rows; j++)
    if (all->of_nodes[j] >= 0)
      nodes[all->of_nodes[j]]++;
  comm_sum(pool_context(out), nodes, named + 1);
  for (int z = 0; z < named; z++)
    if (nodes[z] == 0)
      refuse(pool_context(out),
             "zone.%s has no node that an earlier zone does not have; name it first, refine it, or "
             "set mesh.element = P0",
             names[z]);
  return named + (nodes[named] > 0);
}

zoning zoning_new(pool *out, const exptt_mesh *mesh, const exptt_settings *settings) {
  int64_t count = 0;
  const char **names = settings_names(out, settings, "zone", &count);
  int named = (int)count;
  zoning all = {.of_cells = zones_of_cells(out, mesh, names, named), .rule = mesh_rule(out, mesh)};
  all.places = mesh->element == P0 ? all.rule.places : mesh->points;
  all.of_nodes = mesh->element == P0 ? all.of_cells : zones_of_points(out, mesh, &all, named);
  all.of_rule = mesh->element == P2 ? zones_of_inner_points(out, mesh, &all) : all.of_nodes;
  all.is_stray = find_strays(out, &all);
  all.count = count_zones(out, &all, names, named);
  int64_t swallowed = 0;
  for (int64_t c = 0; c < mesh->my_cells.count; c++)
    swallowed += all.of_cells[c] == all.count;
  if (comm_count(pool_context(out), swallowed) > 0)
    refuse(pool_context(out), "the cells outside the zones have no node of their own; name their "
                              "zone first, refine them, or set mesh.element = P0");
  for (int64_t j = 0; j < all.places.rows; j++)
    all.of_nodes[j] = all.of_nodes[j] < 0 ? (int)all.count - 1 : all.of_nodes[j];
  mesh_span span = span_of_mesh(mesh);
  all.laws = NEW(out, zone_law, all.count);
  for (int z = 0; z < all.count; z++)
    all.laws[z] = zone_law_new(out, settings, z < named ? names[z] : NULL, &span);
  return all;
}
