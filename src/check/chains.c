#include "check/chains.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "basis/free_variable.h"
#include "linalg/tall.h"
#include "linalg/vector_exp.h"

#include <math.h>
#include <string.h>

/* A lattice need not resolve the polynomials: a coarse one is exact too, and only mixes more
 * slowly. A run takes a chain along about RUN_LINES lines. The first run lets it settle. */
enum { FEWEST_PLACES = 24, MOST_PLACES = 96, RUN_LINES = 16, MOST_PASSES = 4 };

/* While the estimate rises by more than this from run to run, the chains are still finding the
 * error. */
static const double STILL_RISING = 1.15;
enum { RUNS = 8 };

typedef struct {
  const node_function *f;
  const weight_map *map;
  const train *u;
  const double *estimates; /* (chains): t */
  interval *ranges;        /* (modes) */
  matrix x, y;             /* of this process's chains */
  const double *log_scales;
  random_stream *streams;
  double *shares; /* (chains): f^2 rho / pi where each stands */
  matrix sums;    /* [chain, 0 or 1]: of that, and of e^2 rho / (t^2 pi), in this run */
} chains;

typedef struct {
  int64_t count, own; /* the chain stands at place `own` */
  double x[MOST_PLACES + 2], y[MOST_PLACES + 2];
  double exact[MOST_PLACES + 2],
      miss[MOST_PLACES + 2]; /* f^2 rho and e^2 rho / t^2, times a factor */
} lattice;

/* The spacing is random, so that a chain can reach every place. One outside the range stays. */
static void lay_out(lattice *l, interval span, int64_t size, double x, random_stream *stream) {
  double places =
      (double)imin(FEWEST_PLACES + size / 4, MOST_PLACES) * (1 - random_uniform(stream) / 4);
  double spacing = (span.high - span.low) / places;
  bool inside = x >= span.low && x <= span.high;
  l->own = inside ? (int64_t)((x - span.low) / spacing) : 0;
  l->count = l->own + 1 + (inside ? (int64_t)((span.high - x) / spacing) : 0);
  for (int64_t q = 0; q < l->count; q++)
    l->x[q] = x + (double)(q - l->own) * spacing;
}

static void weigh(pool *scratch, const chains *c, const line_pass *of_h, const line_pass *of_u,
                  int64_t i, lattice *l) {
  double log_roots[MOST_PLACES + 2], roots[MOST_PLACES + 2];
  for (int64_t q = 0; q < l->count; q++) {
    l->y[q] = free_to_variable(of_u->half.basis, l->x[q]);
    log_roots[q] = free_log_prior(of_u->half.basis, l->x[q]) / 2;
  }
  matrix y = matrix_view(l->y, l->count, 1), values = matrix_view(l->miss, 1, l->count);
  double log_exact = node_function_on_line(scratch, c->f, of_h, i, y, log_roots, l->exact);
  line_values(of_u, i, y, l->miss, roots);
  matrix_add(matrix_view(roots, 1, l->count), 1, matrix_view(log_roots, 1, l->count));
  double log_value = c->log_scales[i] + exponentiate_below_largest(roots, l->count);
  matrix_scale_cols(values, roots);
  log_value += matrix_extract_scale(values);
  double of_exact = exp(fmin(log_exact - log_value, 0)),
         of_value = exp(fmin(log_value - log_exact, 0));
  for (int64_t q = 0; q < l->count; q++) {
    double exact = of_exact * l->exact[q], miss = (of_value * l->miss[q] - exact) / c->estimates[i];
    l->exact[q] = exact * exact;
    l->miss[q] = miss * miss;
  }
}

/* Drops the places beyond the valleys from which f^2 rho grows to the lattice's ends, and says
 * on which sides there are any. A chain that is among them stays. */
static void cut_at_valleys(pool *scratch, const chains *c, const line_pass *of_h, int64_t i,
                           lattice *l, bool valleys[2]) {
  double *heights = l->exact;
  line_heights(scratch, c->f, 0, of_h, i, l->x, l->count, heights);
  int64_t first = 0, last = l->count - 1;
  while (first < last && of_h->half.basis == EXPTT_HERMITE && heights[first] > heights[first + 1])
    first++;
  while (last > first && of_h->half.basis != EXPTT_LEGENDRE && heights[last] > heights[last - 1])
    last--;
  if (l->own < first || l->own > last)
    first = last = l->own;
  valleys[0] = first > 0;
  valleys[1] = last < l->count - 1;
  l->count = last - first + 1;
  memmove(l->x, l->x + first, (size_t)l->count * sizeof(double));
}

/* Moves chain i along its line, and adds the line's means to the sums. */
static void step(pool *scratch, chains *c, const line_pass *of_h, const line_pass *of_u,
                 int64_t i) {
  if (isnan(c->log_scales[i])) {
    AT(c->sums, i, 0)++;
    return;
  }
  int64_t m = of_u->mode;
  lattice l;
  lay_out(&l, c->ranges[m], of_u->half.size, AT(c->x, i, m), &c->streams[i]);
  bool valleys[2] = {false, false};
  if (c->map->remote_growth)
    cut_at_valleys(scratch, c, of_h, i, &l, valleys);
  weigh(scratch, c, of_h, of_u, i, &l);
  /* What is left of f in a valley counts as an error: it says how well the norm is defined. */
  for (int64_t side = 0; side < 2; side++)
    if (valleys[side])
      l.miss[side * (l.count - 1)] += l.exact[side * (l.count - 1)] / pow(c->estimates[i], 2);
  double weights[MOST_PLACES + 2], exact = 0, miss = 0;
  for (int64_t q = 0; q < l.count; q++) {
    exact += l.exact[q];
    miss += l.miss[q];
    weights[q] = l.exact[q] + l.miss[q];
  }
  if (!(exact + miss > 0))
    return;
  AT(c->sums, i, 0) += exact / (exact + miss);
  AT(c->sums, i, 1) += miss / (exact + miss);
  int64_t q = draw_weighted(&c->streams[i], weights, l.count);
  c->shares[i] = l.exact[q] > 0 ? l.exact[q] / weights[q] : 0;
  AT(c->x, i, m) = l.x[q];
  AT(c->y, i, m) = l.y[q];
}

static void pass_over_modes(pool *parent, chains *c, matrix h_rows, matrix u_rows) {
  pool *scratch = pool_new(parent), *lines = pool_new(scratch);
  line_pass of_h = lines_begin(scratch, c->f->argument, h_rows, c->y);
  line_pass of_u = lines_begin(scratch, c->u, u_rows, c->y);
  progress_meter loop = meter_begin(pool_context(parent), "chains", (double)c->u->modes);
  for (int64_t m = 0; m < c->u->modes; m++) {
    meter_at(&loop, (double)m);
    for (int64_t i = 0; i < c->x.rows; i++) {
      step(lines, c, &of_h, &of_u, i);
      pool_clear(lines);
    }
    lines_advance(&of_h, matrix_cols(c->y, m, 1));
    lines_advance(&of_u, matrix_cols(c->y, m, 1));
  }
  meter_end(&loop);
  pool_free(scratch);
}

/* (modes): where u has its weight, and a margin around every peak of f. */
static interval *ranges_for(pool *out, const weight_map *map, const train *u) {
  interval *ranges = NEW(out, interval, u->modes);
  for (int64_t m = 0; m < u->modes; m++) {
    exptt_basis basis = u->cores[m].basis;
    ranges[m] = free_range(basis, u->cores[m].size);
    double margin = basis == EXPTT_HERMITE ? 5 : 2;
    for (int64_t k = 0; k < map->peaks.rows; k++) {
      ranges[m].low = fmin(ranges[m].low, AT(map->peaks, k, m) - margin);
      ranges[m].high = fmax(ranges[m].high, AT(map->peaks, k, m) + margin);
    }
  }
  return ranges;
}

/* Returns the error over t that all chains together have seen. */
static double run(pool *scratch, chains *c, const chain_starts *starts) {
  exptt_context *context = pool_context(scratch);
  matrix_fill(c->sums, 0);
  for (int64_t pass = 0; pass < iclamp(RUN_LINES / c->u->modes, 1, MOST_PASSES); pass++)
    pass_over_modes(scratch, c, my_rows(context, starts->h_rows), my_rows(context, starts->u_rows));
  double totals[2] = {0};
  for (int64_t i = 0; i < 2 * c->sums.rows; i++)
    totals[i % 2] += c->sums.data[i];
  comm_sum(context, totals, 2);
  return sqrt(totals[1] / totals[0]);
}

matrix run_chains(pool *out, const node_function *f, const weight_map *map, const train *u,
                  chain_starts starts, uint64_t seed, error_points *ends) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  range mine = my_part(context, starts.points.rows);
  matrix y = matrix_clone(scratch, my_rows(context, starts.points));
  chains c = {f,
              map,
              u,
              starts.estimates + mine.first,
              ranges_for(scratch, map, u),
              matrix_clone(scratch, y),
              y,
              starts.log_scales + mine.first,
              NEW(scratch, random_stream, mine.count),
              NEW(scratch, double, mine.count),
              matrix_unset(scratch, mine.count, 2)};
  for (int64_t i = 0; i < mine.count; i++) {
    c.streams[i] = random_open(seed, "chain", mine.first + i);
    for (int64_t m = 0; m < u->modes; m++)
      AT(c.x, i, m) = free_from_variable(u->cores[m].basis, AT(y, i, m));
  }
  double first = run(scratch, &c, &starts), before = first;
  matrix sums = matrix_zeros(scratch, mine.count, 2);
  for (int runs = 1; runs < RUNS; runs++) {
    double now = run(scratch, &c, &starts);
    matrix_scale(sums, 0.5); /* the later runs count for more */
    matrix_add(sums, 1, c.sums);
    if (!(now > STILL_RISING * before) && (runs > 1 || u->modes > RUN_LINES))
      break;
    before = first;
    first = now;
  }
  for (int64_t i = 0; i < mine.count; i++)
    AT(sums, i, 1) *= pow(c.estimates[i], 2);
  sums = comm_gather_rows(out, sums);
  ends->rows = matrix_clone(out, starts.h_rows);
  ends->points = comm_gather_rows(out, y);
  ends->shares = comm_gather_rows(out, matrix_view(c.shares, mine.count, 1));
  matrix_scale(ends->shares, 1 / (double)ends->shares.rows);
  pool_free(scratch);
  return sums;
}
