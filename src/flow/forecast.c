/* The formulas are fits to runs on Fourier and Karhunen-Loeve fields, and good to a factor of about
 * 2 in rank and memory, and 5 in time, up to ranks near 100. Beyond that they only say "too many".
 * They do not foresee the repeated sweeps that a large variance needs. */
#include "flow/forecast.h"

#include "base/comm.h"

#include <math.h>

/* A train tells much more than two moments, so it is chosen unless it takes both this long and this
 * many times as long as sampling. */
static const double SHORT_SECONDS = 30, TRAIN_PREFERENCE = 10;
/* Of a rough correction, for each point of the mesh. */
static const double ROUGH_SECONDS = 3e-7;
/* MPI, BLAS, HDF5 and the exchanges; and for each point, its vectors in lanes and an edge's
 * numbers. */
static const double LIBRARY_BYTES = 90e6, POINT_BYTES = 800, EDGE_BYTES = 150,
                    FACTOR_ENTRY_BYTES = 16;

typedef struct {
  double deviation; /* of h, as a root mean square over the nodes */
  double modes;     /* that matter at the tolerance */
  double pairs;     /* of modes whose product does */
} field_richness;

/* Counts the products of two modes above `least`, and sums the squares of the others. */
static double count_pairs(const log_field *field, double least, double *dropped) {
  enum { PAIRED_MODES = 1000 }; /* later ones would not change the choice */
  double count = *dropped = 0;
  for (int64_t m = 0; m < imin(field->modes, PAIRED_MODES); m++)
    for (int64_t other = 0; other <= m; other++) {
      double product = field->sizes[m] * field->sizes[other];
      count += product > least;
      *dropped += product > least ? 0 : product * product;
    }
  return count;
}

/* Many small products matter together, so the least one that counts falls until the rest is small.
 */
static field_richness richness_of(const log_field *field, double tolerance) {
  field_richness r = {.deviation = sqrt(vector_dot(field->sizes, field->sizes, field->modes))};
  double allowed = 2 * tolerance * r.deviation, least = allowed, dropped = 0;
  do {
    least /= 1.5;
    r.pairs = count_pairs(field, least, &dropped);
  } while (dropped > allowed * allowed);
  for (int64_t m = 0; m < field->modes; m++)
    r.modes += field->sizes[m] > least / 2;
  return r;
}

/* Of a Cholesky factor with a good ordering. */
static double factor_entries(double points, int64_t axes) {
  return axes == 1   ? 2 * points
         : axes == 2 ? 2.5 * points * log2(points)
                     : 10 * pow(points, 4.0 / 3);
}

static double solver_bytes(const exptt_mesh *mesh, double rank, double points, bool by_multigrid) {
  double edges = exp2((double)mesh->points.cols) - 1;
  double factor = by_multigrid ? 0 : factor_entries((double)mesh->point_count, mesh->points.cols);
  return LIBRARY_BYTES + points * (POINT_BYTES + edges * EDGE_BYTES + sizeof(double) * rank) +
         2 * FACTOR_ENTRY_BYTES * factor;
}

/* Limits on the train say that a train is wanted. */
static bool may_turn(const flow_forecast *f, const exptt_settings *settings) {
  return f->by_train && settings_is(settings, "flow.method", "auto") &&
         !settings_given(settings, "solver.max_rank") &&
         !settings_given(settings, "solver.max_degree") &&
         f->sampling.seconds <= TRAIN_PREFERENCE * fmax(SHORT_SECONDS, f->train.seconds) &&
         f->solves <= (double)settings_integer(settings, "flow.max_samples");
}

static const char *reason_for(pool *out, const flow_forecast *f, const exptt_settings *settings) {
  if (!settings_is(settings, "flow.method", "auto"))
    return "flow.method is set";
  return pool_format(out,
                     "a train of rank about %.0f would take about %.2g s on one core, and sampling "
                     "%.2g s for about %.0f solves; %s",
                     f->rank, f->train.seconds, f->sampling.seconds, f->solves,
                     f->by_train ? "the train tells more"
                                 : "set flow.method = train to have it anyway");
}

flow_forecast forecast_flow(pool *out, const exptt_mesh *mesh, const log_field *field,
                            const exptt_settings *settings, double tolerance) {
  exptt_context *context = pool_context(out);
  field_richness r = richness_of(field, tolerance);
  double points = (double)mesh->point_count, share = ceil(points / context->size);
  double rank = fmax(round(0.35 * (r.modes + r.pairs) * (1 + r.deviation)), 2),
         columns = (double)field->rows.cols;
  double interactions = r.deviation / hypot(1, r.deviation) * pow(r.modes, 0.25);
  flow_forecast f = {rank, .solves = round(256 + pow(0.15 * interactions / tolerance, 1.8))};

  bool by_multigrid = uses_multigrid(mesh, settings);
  f.train.seconds = points * (2 * rank + 48) * ROUGH_SECONDS +
                    FLOP_SECONDS * pow(rank, 3) * (points + 2.5 * r.modes * rank);
  f.train.bytes = solver_bytes(mesh, columns + 5 * rank, share, by_multigrid) +
                  5 * sizeof(double) * pow(rank, 3);
  f.train.output_bytes = sizeof(double) * rank * (points + r.modes * rank);

  f.sampling.seconds =
      f.solves * (exact_solve_seconds(mesh, by_multigrid) + 2 * FLOP_SECONDS * columns * points);
  f.sampling.bytes = solver_bytes(mesh, columns + 64, by_multigrid ? share : points, by_multigrid);
  f.sampling.output_bytes = sizeof(double) * 4 * points;

  bool is_cheap = f.train.seconds <= fmax(SHORT_SECONDS, TRAIN_PREFERENCE * f.sampling.seconds);
  f.by_train = settings_is(settings, "flow.method", "auto")
                   ? comm_root_value(context, is_cheap) != 0
                   : settings_is(settings, "flow.method", "train");
  f.may_turn = comm_root_value(context, may_turn(&f, settings)) != 0;
  f.reason = reason_for(out, &f, settings);
  return f;
}
