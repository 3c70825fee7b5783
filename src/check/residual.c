#include "check/residual.h"

#include "als/nodes.h"
#include "als/sweep.h"
#include "base/comm.h"
#include "base/round_off.h"
#include "check/affine_residual.h"
#include "check/direct_residual.h"
#include "check/potential.h"
#include "check/term_error.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

/* An energy counts if it is this many times its possible error. */
static const double CLEARANCE = 20;
static const int64_t sketch_widths[] = {[EFFORT_SOLVER] = 160, [EFFORT_CHECK] = 512};
/* A sketch's relative deviation in the residual is below this over sqrt(width), see defect.h. */
static const double SKETCH_DEVIATIONS = 3;

/* The terms of the energy cancel, and each is about as large as V. */
static double energy_error(const exponent *e, int64_t j) {
  if (!e->potential)
    return INFINITY;
  double terms = 1 + matrix_norm(matrix_rows(e->potential->spatial, j, 1));
  return e->potential_error + DBL_EPSILON * (4 + sqrt((double)e->varying->modes)) * terms;
}

static double sketch_margin(residual_effort effort) {
  return 1 + SKETCH_DEVIATIONS / sqrt((double)sketch_widths[effort]);
}

double expected_margin(double residual) {
  return residual * residual > CLEARANCE * 4 * ROUND_OFF ? 1 : sketch_margin(EFFORT_SOLVER);
}

double residual_flops(const exponent *e, const train *u) {
  double flops = 0;
  for (int64_t m = 0; m < u->modes; m++) {
    core c = u->cores[m], h = e->varying->cores[m];
    flops += 8 * (double)(c.size + h.size) * (double)h.left * (double)(c.left * c.right) *
             (double)(c.left + h.right);
  }
  return flops;
}

double node_bound(const exponent *e, const residuals *r, int64_t j) {
  return e->gap && e->gap[j] > 0 ? r->margin * sqrt(r->squares[j] / e->gap[j]) : NAN;
}

static void summarise(const exponent *e, residuals *r) {
  double sums[2] = {0};
  for (int64_t j = 0; j < e->varying->spatial.rows; j++) {
    sums[0] += r->squares[j];
    sums[1] += pow(node_bound(e, r, j), 2);
  }
  comm_sum(pool_context(e->varying->memory), sums, 2);
  r->residual = sqrt(sums[0] / (double)e->varying->nodes);
  r->bound = sqrt(sums[1] / (double)e->varying->nodes);
  r->estimate = fmax(r->residual, r->bound);
}

/* False if the formula does not apply, or if the exponent's round-off is not far below its result.
 */
static bool affine_residuals(pool *out, const exponent *e, const train *u, residuals *r) {
  if (!has_affine_residual(e))
    return false;
  *r = (residuals){.squares = affine_residual_squares(out, e, u), .margin = 1};
  summarise(e, r);
  return r->residual >= CLEARANCE * e->curvature;
}

/* Collective. Whether round-off may have spoilt the energies. It sets those below it to its size.
 */
static bool in_doubt(const exponent *e, double *energies, residual_effort effort) {
  double sums[3] = {0}; /* of the energies, of their errors, and of the nodes in doubt */
  for (int64_t j = 0; j < e->varying->spatial.rows; j++) {
    double error = energy_error(e, j);
    sums[0] += energies[j];
    sums[1] += error;
    sums[2] += !(energies[j] > CLEARANCE * error);
    energies[j] = fmax(energies[j], error);
  }
  comm_sum(pool_context(e->varying->memory), sums, 3);
  return effort == EFFORT_CHECK ? sums[2] > 0 : !(sums[0] > CLEARANCE * sums[1]);
}

static residuals settled(pool *out, const exponent *e, const train *u, double *energies,
                         residual_effort effort, bool doubtful) {
  residuals r = {.squares = energies, .margin = 1};
  if (doubtful) {
    pool *scratch = pool_new(out);
    bool sketched = false;
    const double *direct = direct_residual_squares(scratch, e, u, sketch_widths[effort], &sketched);
    for (int64_t j = 0; j < u->spatial.rows; j++)
      if (!(energies[j] > CLEARANCE * energy_error(e, j)))
        energies[j] = direct[j];
    r.margin = sketched ? sketch_margin(effort) : 1;
    pool_free(scratch);
  }
  summarise(e, &r);
  return r;
}

/* Zeros, which are in doubt, if there is no potential. */
static double *energies_of(pool *out, const exponent *e, const train *u) {
  if (!e->potential)
    return NEW(out, double, u->spatial.rows);
  pool *scratch = pool_new(out);
  als_problem problem = energy_problem(scratch, e, NULL);
  environment ahead = als_environment(scratch, &problem, u->cores);
  double *energies = node_energies(out, &problem, &ahead, u->spatial);
  pool_free(scratch);
  return energies;
}

residuals measure_residuals(pool *out, const exponent *e, const train *u, double *energies,
                            residual_effort effort) {
  profile *timing = &pool_context(out)->profile;
  const char *outer = profile_enter(timing, "residual");
  residuals r;
  bool doubtful = !energies || in_doubt(e, energies, effort);
  if (u->terms) {
    r = (residuals){.squares = sum_residual_squares(out, e, u), .margin = 1};
    summarise(e, &r);
  } else if (!doubtful || !affine_residuals(out, e, u, &r)) {
    if (!energies) {
      energies = energies_of(out, e, u);
      doubtful = in_doubt(e, energies, effort);
    }
    r = settled(out, e, u, energies, effort, doubtful);
  }
  profile_enter(timing, outer);
  return r;
}
