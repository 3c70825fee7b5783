#include "holonomic/composition.h"

#include "base/comm.h"
#include "base/size_limits.h"
#include "holonomic/clearance.h"
#include "tt/algebra.h"
#include "tt/round.h"
#include "tt/round_nodes.h"

#include <float.h>
#include <math.h>

/* How many standard deviations from its mean h may go, for a function that is tabulated. */
static const double TABLE_REACH = 200;
static const int64_t series_terms[] = {26, 19};

static double chain_value(const composition *c, int copy, double t, int64_t derivative) {
  return series_value(&c->chains[copy][t > c->w->point], t, derivative);
}

/* `t`, or the nearest value that keeps the margins. Sets `singular` if a singularity moved it. */
static double held(const composition *c, double t, bool *singular) {
  for (int i = 0; i < BARRIER_COUNT; i++) {
    barrier b = c->barriers[i];
    double side = b.side != 0 ? b.side : copysign(1, t - b.at);
    if (b.kind != BARRIER_NONE && !(side * (t - b.at) >= c->margins[i])) {
      t = b.at + side * c->margins[i];
      *singular = b.kind != BARRIER_OVERFLOW;
    }
  }
  return t;
}

static double value_by(const composition *c, int copy, double t, int64_t derivative) {
  const holonomic *w = c->w;
  double value =
      w->formula ? w->formula(t, derivative, w->parameter) : chain_value(c, copy, t, derivative);
  return fmax(-1e300, fmin(value, 1e300));
}

double working_value(const composition *c, double t, int64_t derivative) {
  return value_by(c, 0, held(c, t, &(bool){false}), derivative);
}

static double reference_value(const composition *c, double t) {
  bool singular = false;
  t = held(c, t, &singular);
  return singular ? 0 : value_by(c, 1, t, 0);
}

static void apply_reference(const void *data, double *values, int64_t count) {
  for (int64_t i = 0; i < count; i++)
    values[i] = reference_value(data, values[i]);
}

static void apply_working(const void *data, double *values, int64_t count) {
  for (int64_t i = 0; i < count; i++)
    values[i] = working_value(data, values[i], 0);
}

static void tabulate(pool *out, composition *c, const exponent *e) {
  double reach[] = {-INFINITY, -INFINITY}; /* of -h and of h */
  for (int64_t j = 0; j < e->varying->spatial.rows; j++) {
    double spread = TABLE_REACH * matrix_norm(matrix_rows(e->varying->spatial, j, 1)) +
                    1e-6 * fabs(e->mean[j]) + DBL_MIN;
    reach[0] = fmax(reach[0], spread - e->mean[j]);
    reach[1] = fmax(reach[1], spread + e->mean[j]);
  }
  comm_max(pool_context(out), reach, 2);
  for (int above = 0; above < 2; above++) {
    int direction = above ? 1 : -1;
    for (int copy = 0; copy < 2; copy++)
      c->chains[copy][above] =
          series_solve(out, c->w, direction, direction * reach[above], series_terms[copy]);
    c->barriers[above] = c->chains[0][above].end;
  }
}

composition *composition_new(pool *out, const holonomic *w, const train *h) {
  pool *scratch = pool_new(out);
  const exponent *e = exponent_prepare(scratch, h);
  composition *c = NEW(out, composition, 1);
  *c = (composition){.w = w, .barriers = {w->barriers[0], w->barriers[1]}};
  if (!w->formula)
    tabulate(out, c, e);
  for (int i = 0; i < BARRIER_COUNT; i++)
    if (c->barriers[i].kind != BARRIER_NONE)
      c->margins[i] = fmin(barrier_clearance(scratch, e, c->barriers[i], w->name) / 4,
                           c->barriers[i].kind == BARRIER_OVERFLOW ? 1 : INFINITY);

  train *mean = train_constant(scratch, h, 0);
  matrix_copy(mean->spatial, matrix_view(e->mean, h->spatial.rows, 1));
  c->h = train_round(out, train_sum(scratch, 1, mean, 1, e->varying), 0);
  train_fold_whole_scale(c->h);
  c->working = (node_function){c->h, apply_working, c, .rules = quadrature_cache_new(out)};
  for (int i = 0; i < BARRIER_COUNT; i++)
    if (c->barriers[i].kind == BARRIER_SINGULARITY)
      c->working.singularities[c->working.singularity_count++] = c->barriers[i].at;
  c->reference = c->working;
  c->reference.outer = apply_reference;
  pool_free(scratch);
  return c;
}
