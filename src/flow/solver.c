/* Rough corrections come from conjugate gradients, with the preconditioner S A(1)^-1 S, where S^2
 * is diag A(1) / diag A(kappa) (Concus and Golub). So one factor or hierarchy serves all y. */
#include "flow/solver.h"

#include "base/call.h"

#include <math.h>

#include <string.h>

/* Above this ratio of the largest kappa to the least, the steps can be small long before the error
 * is, so the lane gets its own matrix. */
static const double CONTRAST_LIMIT = 1e4;
/* So it does after as many steps as that costs. */
enum { MULTIGRID_PATIENCE = 20, CHOLESKY_PATIENCE = 30 };

flow_solver *solver_new(pool *out, const network *net, const bool *is_free, bool by_multigrid) {
  out = pool_new(out);
  flow_solver *s = NEW(out, flow_solver, 1);
  *s = (flow_solver){net, out, is_free, .by_multigrid = by_multigrid};
  s->kappa = NEW(out, lanes, imax(net->sites, net->points));
  s->correction = NEW(out, lanes, net->points);
  s->residual = NEW(out, lanes, net->points);
  s->conductances = NEW(out, lanes, net->edge_count);
  return s;
}

VECTORISED static void measure_contrast(flow_solver *s) {
  double ends[2][LANES];
  for (int l = 0; l < LANES; l++)
    ends[0][l] = ends[1][l] = -INFINITY;
  const double *kappa = (const double *)s->kappa;
  for (int64_t j = 0, sites = s->net->sites; j < sites; j++, kappa += LANES)
    for (int l = 0; l < LANES; l++) {
      ends[0][l] = -kappa[l] > ends[0][l] ? -kappa[l] : ends[0][l];
      ends[1][l] = kappa[l] > ends[1][l] ? kappa[l] : ends[1][l];
    }
  piece_max(s->net->piece, (double *)ends, 2 * (int64_t)LANES);
  for (int l = 0; l < LANES; l++)
    s->contrast[l] = ends[1][l] / -ends[0][l];
}

/* residual -= A heads; it changes the sign of `heads`. */
VECTORISED static void subtract_flows(flow_solver *s, lanes *heads) {
  for (int64_t j = 0, points = s->net->points; j < points; j++)
    heads[j] = -heads[j];
  network_add_flows(s->net, s->conductances, heads, s->residual);
}

void solver_start(flow_solver *s, int count, const double *loads) {
  s->count = count;
  measure_contrast(s);
  network_conductances(s->net, s->kappa, s->conductances);
  for (int64_t j = 0; j < s->net->points; j++)
    s->residual[j] = (lanes){0} + (loads && j < s->net->piece->owned ? loads[j] : 0);
  subtract_flows(s, s->correction);
  memset(s->correction, 0, (size_t)s->net->points * sizeof(lanes));
}

/* Leaves the diagonal of A in `scales`. */
VECTORISED static void sum_diagonal(const network *net, const lanes *conductances, lanes *scales) {
  memset(scales, 0, (size_t)net->points * sizeof(lanes));
  for (int64_t e = 0, count = net->edge_count; e < count; e++) {
    scales[net->edges[e].from] += conductances[e];
    scales[net->edges[e].to] += conductances[e];
  }
}

static bool prepare_mean_field(flow_solver *s) {
  const network *net = s->net;
  s->scales = NEW(s->memory, lanes, net->points);
  s->direction = NEW(s->memory, lanes, net->points);
  s->diagonal = NEW(s->memory, double, net->piece->owned);
  s->mean_field = system_new(s->memory, net, s->is_free, s->by_multigrid);
  sum_diagonal(net, s->conductances, s->scales);
  for (int64_t j = 0; j < net->piece->owned; j++)
    s->diagonal[j] = s->scales[j][0];
  return system_prepare(s->mean_field, s->conductances, 0);
}

VECTORISED static void set_scales(flow_solver *s) {
  sum_diagonal(s->net, s->conductances, s->scales);
  for (int64_t j = 0, owned = s->net->piece->owned; j < owned; j++) {
    lanes squares = {0};
    if (s->is_free[j])
      squares = s->diagonal[j] / s->scales[j];
    for (int l = 0; l < LANES; l++)
      squares[l] = sqrt(squares[l]);
    s->scales[j] = squares;
  }
}

VECTORISED static void dot(const flow_solver *s, const lanes *a, const lanes *b, lanes *result) {
  lanes sum = {0};
  for (int64_t j = 0, owned = s->net->piece->owned; j < owned; j++)
    sum += a[j] * b[j];
  *result = sum;
  piece_sum(s->net->piece, (double *)result, LANES);
}

/* direction = smoothed + kept direction, and then smoothed = A direction. */
VECTORISED static void turn(flow_solver *s, const lanes *kept, lanes *smoothed) {
  lanes *direction = s->direction, factor = *kept;
  for (int64_t j = 0, owned = s->net->piece->owned, points = s->net->points; j < points; j++) {
    if (j < owned)
      direction[j] = smoothed[j] + factor * direction[j];
    smoothed[j] = (lanes){0};
  }
  piece_update_ghosts(s->net->piece, lanes_matrix(direction, s->net->points));
  network_add_flows(s->net, s->conductances, direction, smoothed);
}

/* `squares` becomes those of the step and of the correction. */
VECTORISED static void advance(flow_solver *s, const lanes *length, const lanes *image,
                               lanes squares[2]) {
  lanes *correction = s->correction, *residual = s->residual, *direction = s->direction;
  lanes factor = *length, of_step = {0}, of_correction = {0};
  for (int64_t j = 0, owned = s->net->piece->owned; j < owned; j++) {
    lanes step = factor * direction[j], sum = correction[j] + step;
    correction[j] = sum;
    residual[j] -= factor * image[j];
    of_step += step * step;
    of_correction += sum * sum;
  }
  squares[0] = of_step;
  squares[1] = of_correction;
  piece_sum(s->net->piece, (double *)squares, 2 * (int64_t)LANES);
}

/* Clears `open` for the lanes whose last step was small. */
static void iterate(flow_solver *s, double accuracy, bool open[LANES]) {
  bool active[LANES];
  int remaining = 0;
  for (int l = 0; l < LANES; l++)
    remaining += active[l] = open[l] && s->contrast[l] < CONTRAST_LIMIT;
  set_scales(s);
  memset(s->direction, 0, (size_t)s->net->points * sizeof(lanes));
  lanes *work = s->kappa, before = {0}, now, curvature, squares[2];
  int patience = s->by_multigrid ? MULTIGRID_PATIENCE : CHOLESKY_PATIENCE;
  for (int step = 0; step < patience && remaining > 0; step++) {

    system_precondition(s->mean_field, s->scales, s->residual, active, work);
    dot(s, s->residual, work, &now);
    lanes kept = {0}, length = {0};
    for (int l = 0; l < LANES; l++)
      kept[l] = active[l] && before[l] > 0 ? now[l] / before[l] : 0;
    turn(s, &kept, work);
    dot(s, s->direction, work, &curvature);
    for (int l = 0; l < LANES; l++)
      length[l] = active[l] && curvature[l] > 0 ? now[l] / curvature[l] : 0;
    advance(s, &length, work, squares);
    before = now;
    for (int l = 0; l < LANES; l++)
      if (active[l] && squares[0][l] <= accuracy * accuracy * squares[1][l]) {
        active[l] = open[l] = false;
        remaining--;
      }
  }
}

/* Solves the open lanes with their own matrices. */
static int solve_afresh(flow_solver *s, const bool open[LANES]) {
  lanes *rest = s->kappa;
  memset(rest, 0, (size_t)s->net->points * sizeof(lanes));
  if (!s->fresh)
    s->fresh = system_new(s->memory, s->net, s->is_free, s->by_multigrid);
  int failed = system_solve(s->fresh, s->conductances, s->residual, open, rest);
  if (failed >= 0)
    return failed;
  for (int64_t j = 0; j < s->net->piece->owned; j++)
    s->correction[j] += rest[j];
  piece_update_ghosts(s->net->piece, lanes_matrix(rest, s->net->points));
  subtract_flows(s, rest);
  return -1;
}

int solver_correct(flow_solver *s, double accuracy) {
  bool open[LANES], any = false;
  for (int l = 0; l < LANES; l++)
    open[l] = l < s->count;
  if (accuracy > 0 && !s->mean_field && !prepare_mean_field(s))
    return 0;
  if (accuracy > 0)
    iterate(s, accuracy, open);
  for (int l = 0; l < LANES; l++)
    any |= open[l];
  return any ? solve_afresh(s, open) : -1;
}
