#include "flow/network.h"

#include "base/call.h"
#include "mesh/linear_cell.h"

#include <math.h>

/* Across a right angle, two corners are coupled by round-off alone. This share of the smaller
 * diagonal entry covers it even where the coordinates are 10,000 times the cells' size. */
static const double UNCOUPLED = 1e-11;

/* What one cell adds to the conductance of an edge, for kappa = 1. */
typedef struct {
  int32_t to, cell;
  double weight;
} coupling;

/* Those of point j are items[starts[j]] to before items[ends[j]]. */
typedef struct {
  int64_t *starts, *ends;
  coupling *items;
} coupling_lists;

static void couple_cell(const mesh_piece *piece, const cell_rule *rule, int64_t c,
                        const coupling_lists *lists) {
  const int64_t *points = mesh_cell(piece->local, c);
  double room[3 * CORNER_LIMIT], stiffness[CORNER_LIMIT][CORNER_LIMIT];
  matrix corners = matrix_view(room, rule->points, piece->local->points.cols);
  for (int i = 0; i < rule->points; i++)
    for (int64_t axis = 0; axis < corners.cols; axis++)
      AT(corners, i, axis) = AT(piece->local->points, points[i], axis);
  cell_stiffness(rule, corners, stiffness);
  for (int j = 1; j < rule->points; j++)
    for (int i = 0; i < j; i++) {
      int64_t from = imin(points[i], points[j]), to = imax(points[i], points[j]);
      double size = fabs(stiffness[i][j]) / UNCOUPLED;
      if (from < piece->owned && (size > stiffness[i][i] || size > stiffness[j][j]))
        lists->items[lists->ends[from]++] = (coupling){(int32_t)to, (int32_t)c, -stiffness[i][j]};
    }
}

/* Each list is sorted by its other ends. */
static coupling_lists couplings_of(pool *out, const mesh_piece *piece) {
  const exptt_mesh *mesh = piece->local;
  coupling_lists lists = {.starts = NEW(out, int64_t, mesh->point_count + 1)};
  for (int64_t c = 0; c < mesh->cell_count; c++)
    for (int j = 1; j < mesh_kind(mesh, c)->corners; j++)
      for (int i = 0; i < j; i++)
        lists.starts[imin(mesh_cell(mesh, c)[i], mesh_cell(mesh, c)[j]) + 1]++;
  for (int64_t j = 0; j < piece->owned; j++)
    lists.starts[j + 1] += lists.starts[j];
  lists.ends = pool_copy(out, lists.starts, piece->owned, sizeof(int64_t));
  lists.items = pool_allocate(out, lists.starts[piece->owned], sizeof(coupling));
  const cell_rule *rules = cell_rules(out);
  for (int64_t c = 0; c < mesh->cell_count; c++)
    couple_cell(piece, &rules[mesh->kinds[c]], c, &lists);
  for (int64_t j = 0; j < piece->owned; j++)
    for (int64_t i = lists.starts[j] + 1; i < lists.ends[j]; i++) {
      coupling moved = lists.items[i];
      int64_t place = i;
      for (; place > lists.starts[j] && lists.items[place - 1].to > moved.to; place--)
        lists.items[place] = lists.items[place - 1];
      lists.items[place] = moved;
    }
  return lists;
}

/* Counts the edges and the entries of W, whose number it returns, and fills them in if the network
 * has room. `entry_of` (sites) is work space. */
static int64_t list_edges(network *net, const coupling_lists *lists, const double *factors,
                          int64_t *entry_of) {
  const exptt_mesh *mesh = net->piece->local;
  int64_t entries = 0, row_start = 0;
  net->edge_count = 0;
  for (int64_t site = 0; site < net->sites; site++)
    entry_of[site] = -1;
  for (int64_t j = 0; j < net->piece->owned; j++)
    for (int64_t i = lists->starts[j]; i < lists->ends[j]; i++) {
      coupling c = lists->items[i];
      if (i == lists->starts[j] || c.to != lists->items[i - 1].to) {
        row_start = entries;
        net->edge_count++;
      }
      int sites = mesh->element == P0 ? 1 : mesh_kind(mesh, c.cell)->corners;
      for (int k = 0; k < sites; k++) {
        int64_t site = mesh->element == P0 ? c.cell : mesh_cell(mesh, c.cell)[k];
        entry_of[site] = entry_of[site] < row_start ? entries++ : entry_of[site];
        if (net->edges) {
          net->columns[entry_of[site]] = (int32_t)site;
          net->weights[entry_of[site]] += c.weight / sites * factors[site];
        }
      }
      if (net->edges) {
        net->edges[net->edge_count - 1] = (edge){(int32_t)j, c.to};
        net->starts[net->edge_count] = entries;
      }
    }
  return entries;
}

network *network_new(pool *out, const mesh_piece *piece, const double *factors) {
  if (imax(piece->local->point_count, piece->local->cell_count) > INT32_MAX)
    fail(pool_context(out), EXPTT_FAILURE, "the mesh is too large; use more processes");
  pool *scratch = pool_new(out);
  network *net = NEW(out, network, 1);
  *net = (network){piece, piece->local->point_count, .sites = mesh_node_count(piece->local)};
  coupling_lists lists = couplings_of(scratch, piece);
  int64_t *entry_of = NEW(scratch, int64_t, net->sites);
  int64_t entries = list_edges(net, &lists, factors, entry_of);
  net->edges = NEW(out, edge, net->edge_count);
  net->starts = NEW(out, int64_t, net->edge_count + 1);
  net->columns = NEW(out, int32_t, entries);
  net->weights = NEW(out, double, entries);
  list_edges(net, &lists, factors, entry_of);
  pool_free(scratch);
  return net;
}

VECTORISED static void sum_rows(network net, const lanes *kappa, lanes *conductances) {
  for (int64_t e = 0; e < net.edge_count; e++) {
    lanes sum = {0};
    for (int64_t i = net.starts[e]; i < net.starts[e + 1]; i++)
      sum += net.weights[i] * kappa[net.columns[i]];
    conductances[e] = sum;
  }
}

void network_conductances(const network *net, const lanes *kappa, lanes *conductances) {
  sum_rows(*net, kappa, conductances);
}

VECTORISED static void add_edge_flows(network net, const lanes *conductances, const lanes *heads,
                                      lanes *flows) {
  for (int64_t e = 0; e < net.edge_count; e++) {
    edge ends = net.edges[e];
    lanes flow = conductances[e] * (heads[ends.from] - heads[ends.to]);
    flows[ends.from] += flow;
    flows[ends.to] -= flow;
  }
}

void network_add_flows(const network *net, const lanes *conductances, const lanes *heads,
                       lanes *flows) {
  add_edge_flows(*net, conductances, heads, flows);
}
