#include "exp/forecast.h"

#include "base/comm.h"
#include "base/size_limits.h"
#include "base/text.h"
#include "basis/exp_series.h"
#include "check/pivots.h"
#include "exp/by_pivots.h"
#include "exp/footprint.h"
#include "exp/squaring/squaring.h"
#include "exp/subset.h"
#include "tt/affine.h"
#include "tt/nodes.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

/* A first look costs a small run next to nothing. The second is for those that it shows to be
 * large. */
enum { FIRST_LOOK = 96, SECOND_LOOK = 340, NODES_PER_PIVOT = 6 };
/* No degree within the limits reaches this slope, and nothing is forecast for it. */
static const double STEEPEST = 100;
/* The largest rank over the pivots, at the tolerance 1 and for each further digit. */
static const double RANK_SHARE = 0.44, RANK_SHARE_PER_DIGIT = 0.07;
/* Flops over the product of the cores' entries and their rank. A sweep's also grow with the modes.
 */
static const double CLOSED_FORM_FLOPS = 19, CROSS_FLOPS = 90, SWEEP_FLOPS_PER_MODE = 6;
/* Likewise for the pass, and over the modes too for the environments of its rows; and for a node's
 * row by clusters, over the rank's square. */
static const double PASS_FLOPS = 20, ENVIRONMENT_FLOPS = 2.5, CLUSTER_FLOPS = 6;
/* Flops over the cores' entries, for the samples; and over modes^4, for preparing the exponent. */
static const double SAMPLE_FLOPS = 1500, SETUP_FLOPS = 100;
/* For cores from n pivots: flops of a bond over n^3, and of a node's pass through the series over
 * n and the modes. The checks count as so many nodes. */
static const double MERGE_FLOPS = 0.4, SERIES_FLOPS = 10, PIVOT_SAMPLES = 2000;
/* The share of DGEMM's rate that a solve reaches, and the bytes that it fills and writes a second.
 */
static const double EFFICIENCY = 0.6, FRESH_BYTE_RATE = 1e9, WRITTEN_BYTE_RATE = 5e8;
/* The SVD has the smaller rows and gets closer to round-off. So it stays below this tolerance,
 * where it is quick on a usual machine, and where the pivots gain less than this factor. */
static const double SMALLEST_MERGED = 1e-6, USUAL_RATE = 4e10, QUICK_SECONDS = 0.25,
                    WORTHWHILE_GAIN = 1.3;
/* A bound on a sum includes about half of this for round-off. */
static const double SMALLEST_SUMMED = 2e-7;
static const double CHEAP_SECONDS = 30, CHEAP_CORE_BYTES = 2e9;

typedef struct {
  const solver_options *options;
  const train *sample;
  matrix slopes;             /* of the sample */
  double nodes, rate, spare; /* the last is the free bytes */
} situation;

typedef struct {
  double *distances; /* after each pivot */
  int64_t count, modes;
} decay;

static const train *spread_sample(pool *out, const train *h, int64_t pivots) {
  int64_t rows = h->spatial.rows,
          count = imin(rows, (NODES_PER_PIVOT * pivots * rows + h->nodes - 1) / h->nodes);
  return train_pick_nodes(out, h, spread_nodes(out, rows, count), count);
}

/* From at most `most` pivots, of as many nodes of the sample as those need. */
static decay find_decay(pool *out, const situation *s, int64_t modes, int64_t most,
                        double tolerance) {
  train all = *s->sample;
  all.spatial = matrix_cols(s->slopes, 0, modes);
  const train *leading = spread_sample(out, &all, most);
  most = imin(most, leading->nodes);
  pivot_search search = {fmax(pivot_goal(FIRST_GOAL * tolerance), SMALLEST_PIVOT_GOAL),
                         .most = most};
  pivot_nodes *pivots = find_pivots(out, leading, search);
  decay d = {pool_copy(out, pivots->distances, most, sizeof(double)), pivots->rows.rows, modes};
  pool_free(pivots->memory);
  return d;
}

static double pivots_for(const situation *s, const decay *d, double goal) {
  double last = d->distances[d->count - 1];
  for (int64_t n = 0; n < d->count; n++)
    if (d->distances[n] <= goal)
      return (double)n + 1;
  double power = log2(log(last) / log(d->distances[d->count / 2]));
  double pivots = (double)d->count * pow(log(goal) / log(last), 1 / fmin(fmax(power, 0.4), 1));
  /* A distance that drops to nothing has met the last node that differs. */
  return fmin(last < SMALLEST_PIVOT_GOAL / 2 ? (double)d->count : pivots, s->nodes);
}

/* The ranks stay near their largest for the first half of the modes, and then fall evenly. */
static core *shapes_for(pool *out, const situation *s, int64_t modes, double rank,
                        double tolerance) {
  core *shapes = NEW(out, core, modes);
  double *steepest = NEW(out, double, modes);
  for (int64_t j = 0; j < s->slopes.rows; j++)
    for (int64_t m = 0; m < modes; m++)
      steepest[m] = fmax(steepest[m], fabs(AT(s->slopes, j, m)));
  comm_max(pool_context(out), steepest, modes);
  for (int64_t m = modes - 1; m >= 0; m--) {
    int64_t right = m + 1 < modes ? shapes[m + 1].left : 1;
    int64_t size = exp_series_size(out, EXPTT_HERMITE, steepest[m],
                                   tolerance * tolerance / (double)modes, s->options->max_size);
    double left = ceil(rank * fmin(2.2 * (double)(modes - m) / (double)modes, 1));
    shapes[m] = (core){NULL, imin((int64_t)left, size * right), size, right, EXPTT_HERMITE};
  }
  return shapes;
}

static double seconds_at(const forecast *f, double rate) {
  return f->flops / (EFFICIENCY * rate) + f->bytes / FRESH_BYTE_RATE +
         f->output / WRITTEN_BYTE_RATE;
}

/* By the SVD, or by the method that the settings name. */
static forecast costs_of_method(pool *out, const situation *s, const decay *d, double tolerance) {
  const exptt_settings *settings = s->options->settings;
  double n = pivots_for(s, d, pivot_goal(FIRST_GOAL * tolerance)), modes = (double)d->modes,
         processes = pool_context(out)->size;
  forecast f = {.needed_rank =
                    ceil(n * fmin(RANK_SHARE - RANK_SHARE_PER_DIGIT * log10(tolerance), 0.85))};
  double rank = fmin(f.needed_rank, (double)s->options->max_rank),
         rows = ceil(s->nodes / processes);
  f.shapes = shapes_for(out, s, d->modes, rank, tolerance);
  double entries = core_entries(f.shapes, d->modes), fitted = fmin(s->nodes, fmax(9 * n, 2048));
  bool by_pivots = pivot_goal(FIRST_GOAL * tolerance) >= SMALLEST_PIVOT_GOAL && 2 * n < s->nodes;
  bool sweeps = settings_is(settings, "solver.method", "als");
  bool passes = settings_is(settings, "solver.method", "galerkin");
  double serial = SETUP_FLOPS * pow(modes, 4) + CLOSED_FORM_FLOPS * entries * rank;
  double shared = SAMPLE_FLOPS * entries +
                  (by_pivots ? 3 * fitted * n * n + s->nodes * n * (n + 2 * rank + 2 * modes)
                             : (2.5 * fitted + 2 * s->nodes) * entries);
  if (sweeps)
    shared += SWEEP_FLOPS_PER_MODE * modes * entries * rank +
              (s->nodes + 4 * fitted) * rank * rank * (rank + modes);
  else if (passes)
    shared += PASS_FLOPS * entries * rank +
              fmin(s->nodes * entries, ENVIRONMENT_FLOPS * modes * entries * rank +
                                           CLUSTER_FLOPS * s->nodes * rank * rank);
  else if (settings_is(settings, "solver.method", "cross"))
    shared += CROSS_FLOPS * entries * rank;
  f.bytes = solve_bytes(f.shapes, d->modes, modes, rows, sweeps) +
            sizeof(double) * n * fitted / processes;
  if (passes) /* the potential at the nodes, and a few copies of its environment */
    f.bytes += sizeof(double) * modes * (rows + 3 * rank * rank);
  f.flops = is_by_squaring(settings) ? NAN : serial + shared / processes;
  f.output = sizeof(double) * (entries + s->nodes * rank);
  return f;
}

/* As a sum, or as cores in which its terms merge. */
static forecast costs_by_pivots(pool *out, const situation *s, const decay *d, double tolerance,
                                bool as_sum) {
  forecast f = {.by_pivots = true};
  f.is_below_round_off = tolerance < SMALLEST_SUMMED && s->nodes > 1;
  f.needed_rank = ceil(pivots_for(s, d, (as_sum ? 1 : PIVOT_SHARE) * FIRST_GOAL * tolerance));
  double n = f.pivots =
      fmin(f.needed_rank,
           as_sum == s->options->as_sum ? (double)pivot_rank_limit(s->options) : RANK_LIMIT);
  double modes = (double)d->modes, processes = pool_context(out)->size;
  double fitted = fmin(s->nodes, fmax(8 * n, 2048));
  f.shapes = shapes_for(out, s, d->modes, n, tolerance);
  f.flops =
      ((fitted + s->nodes + PIVOT_SAMPLES) * n * (n + 2 * modes) + (s->nodes - fitted) * n * n) /
      processes;
  f.bytes = result_bytes((int64_t)(n + modes), ceil(s->nodes / processes)) +
            sizeof(double) * n * (fitted / processes + 2 * (n + modes));
  f.output = sizeof(double) * n * (s->nodes + modes);
  for (int64_t m = 0; as_sum && m < d->modes; m++)
    f.shapes[m].left = (int64_t)n;
  if (as_sum)
    return f;
  f.flops += modes * n * n * (MERGE_FLOPS * n + modes) +
             (2 * fitted * n + s->nodes * (n + SERIES_FLOPS * modes)) * n / processes;
  f.output += sizeof(double) * core_entries(f.shapes, d->modes);
  return f;
}

static forecast timed(const situation *s, forecast f) {
  f.seconds = seconds_at(&f, s->rate);
  return f;
}

/* Collective. Of the way that a solve takes. No clock has a part in that choice. */
static forecast costs_for(pool *out, const situation *s, const decay *d, double tolerance) {
  forecast by_pivots = costs_by_pivots(out, s, d, tolerance, s->options->as_sum),
           other = costs_of_method(out, s, d, tolerance);
  double seconds = seconds_at(&other, USUAL_RATE);
  bool fits = by_pivots.pivots == by_pivots.needed_rank ||
              pivot_rank_limit(s->options) > s->options->max_rank;
  bool pays = is_closed_form_allowed(s->options->settings) && tolerance >= SMALLEST_MERGED &&
              d->modes <= CORE_MODE_LIMIT && fits && seconds > QUICK_SECONDS &&
              seconds > WORTHWHILE_GAIN * seconds_at(&by_pivots, USUAL_RATE);
  return timed(s, comm_root_value(pool_context(out), s->options->as_sum || pays) != 0 ? by_pivots
                                                                                      : other);
}

static bool is_feasible(const situation *s, const forecast *f) {
  return !f->is_below_round_off &&
         f->needed_rank <= (f->by_pivots ? f->pivots : (double)s->options->max_rank) &&
         f->bytes <= s->spare;
}

/* Collective. */
static bool is_cheap(const situation *s, const forecast *f) {
  double beyond_rows = f->output - sizeof(double) * s->nodes * (double)f->shapes[0].left;
  return comm_root_value(pool_context(s->sample->memory), !(f->seconds > CHEAP_SECONDS) &&
                                                              beyond_rows < CHEAP_CORE_BYTES &&
                                                              is_feasible(s, f)) != 0;
}

static const char *advice_for(pool *out, const situation *s, const decay *d, const forecast *own) {
  text_buffer advice = {.memory = out};
  double tolerance = s->options->tolerance;
  forecast sum = timed(s, costs_by_pivots(out, s, d, tolerance, true));
  const exptt_settings *settings = s->options->settings;
  bool is_limited =
      settings_given(settings, "solver.max_rank") && sum.pivots > (double)s->options->max_rank;
  if (own->is_below_round_off)
    text_append(&advice, "round-off stops a sum near 1e-7, and solver.form = cores goes further; ");
  if (!s->options->as_sum && is_feasible(s, &sum) &&
      (!is_feasible(s, own) || !(own->seconds < WORTHWHILE_GAIN * sum.seconds)))
    text_append(&advice,
                "solver.form = sum (--form sum)%s%s would take %.0f s, and write %.0f MB for the "
                "%.0f of the cores; ",
                is_closed_form_allowed(settings) ? "" : " by the method auto",
                is_limited ? " without solver.max_rank" : "", ceil(sum.seconds),
                ceil(sum.output / 1e6), ceil(own->output / 1e6));
  for (int digits = (int)ceil(-log10(tolerance) - 1.01); digits > 0; digits--) {
    forecast f = costs_for(out, s, d, pow(10, -digits));
    if (is_cheap(s, &f)) {
      text_append(&advice, "the tolerance 1e-%d would take %.0f s; ", digits, ceil(f.seconds));
      break;
    }
  }
  for (int64_t modes = imin(2 * d->modes / 3, 200), tries = 0; modes > 0 && tries < 8;
       modes = 2 * modes / 3, tries++) {
    decay fewer =
        find_decay(out, s, modes, d->count < FIRST_LOOK ? FIRST_LOOK : SECOND_LOOK, tolerance);
    forecast f = costs_for(out, s, &fewer, tolerance);
    if (is_cheap(s, &f)) {
      text_append(&advice, "the first %" PRId64 " modes would take %.0f s; ", modes,
                  ceil(f.seconds));
      break;
    }
  }
  text_append(&advice, "problem.kind = exponent, with eval --exp and stats --exp, gives exact "
                       "realisations and statistics without this train");
  return advice.data;
}

/* False unless the sample is affine in Hermite variables. */
static bool take_sample(pool *out, const train *h, situation *s) {
  s->sample = spread_sample(out, h, SECOND_LOOK);
  affine_rows affine;
  if (!train_affine_rows(out, s->sample, &affine))
    return false;
  s->slopes = affine.slopes;
  return comm_max_of(pool_context(out), matrix_largest(s->slopes)) < STEEPEST;
}

bool forecast_exp(pool *out, const train *h, int64_t nodes, const solver_options *options,
                  forecast *f) {
  situation s = {options, .nodes = (double)nodes};
  if (!train_has_basis(h, EXPTT_HERMITE) || (h->nodes == 1 && !options->as_sum) ||
      !take_sample(out, h, &s))
    return false;
  decay d = find_decay(out, &s, h->modes, FIRST_LOOK, options->tolerance);
  if (d.count == FIRST_LOOK && s.sample->nodes > FIRST_LOOK)
    d = find_decay(out, &s, h->modes, SECOND_LOOK, options->tolerance);
  s.rate = 1e9 * comm_root_value(pool_context(out), gemm_gflops(out));
  s.spare = least_spare_memory(pool_context(out));
  *f = costs_for(out, &s, &d, options->tolerance);
  f->advice = is_cheap(&s, f) ? NULL : advice_for(out, &s, &d, f);
  return true;
}

void log_forecast(exptt_context *context, const forecast *f) {
  char time[48] = "";
  if (!isnan(f->seconds))
    snprintf(time, sizeof time, f->seconds < 10 ? " and %.1f s" : " and %.0f s", f->seconds);
  log_line(context, "expecting    about rank %.0f, %.0f MB on each process%s", f->needed_rank,
           (LIBRARY_BYTES + (double)context->bytes_held + f->bytes) / 1e6, time);
  if (f->advice)
    log_note(context, "note: %s", f->advice);
}
