#include "flow/empirical_interpolation.h"

#include "base/comm.h"
#include "linalg/factor.h"
#include "linalg/interpolative.h"
#include "linalg/vector_exp.h"

#include <math.h>

/* A patch is cut while h, less that at its centre, has a larger deviation than this somewhere. */
static const double PATCH_RADIUS = 0.7;
enum { PATCH_DEPTH = 6 };
/* Pivots are chosen among some sites, by as many points y. Both double until they are OVERSAMPLING
 * times the pivots. */
enum { FIRST_SAMPLES = 96, MOST_SAMPLES = 1536 };
static const double OVERSAMPLING = 2.4;
/* The relative error at sampled points of any weight, unless the heavy ones may err more. The sweep
 * goes farther out than they, and an error of 1 there gives the head poles. */
static const double WORST_ERROR = 0.02;
enum { BLOCK_SITES = 256 };

typedef struct {
  empirical_interpolation *terms;
  const log_field *field;
  random_stream stream;
  int64_t samples; /* that the last patch needed */
} builder;

/* Some of this process's sites. */
typedef struct {
  int64_t *items, count;
} site_list;

double *relative_exponentials(pool *out, matrix exponents, const double *roots, double tolerance) {
  matrix least = matrix_clone(out, matrix_rows(exponents, 0, 1));
  for (int64_t i = 1; i < exponents.rows; i++)
    for (int64_t s = 0; s < exponents.cols; s++)
      least.data[s] = AT(exponents, i, s) < least.data[s] ? AT(exponents, i, s) : least.data[s];
  double *factors = least.data, norm = sqrt(vector_dot(roots, roots, exponents.cols));
  double lightest = fmin(tolerance / WORST_ERROR, 1 / sqrt((double)exponents.cols));
  for (int64_t s = 0; s < exponents.cols; s++)
    factors[s] = fmax(roots[s] / norm, lightest) * exp(-least.data[s]);
  exponentiate(exponents.data, exponents.rows * exponents.cols, 0);
  matrix_scale_cols(exponents, factors);
  return factors;
}

/* The rows of `count` sites at even steps, and of those that are extreme in some column: a small
 * zone with a field of its own has such a site. Null `items` stand for all rows. */
static matrix typical_rows(pool *out, matrix rows, site_list sites, int64_t count) {
  count = imin(count, sites.count);
  int64_t extremes = count < sites.count ? 2 * rows.cols : 0;
  int64_t *picks = NEW(out, int64_t, extremes + count);
  double *ends = matrix_filled(out, 1, extremes, -INFINITY).data;
  for (int64_t i = 0; i < sites.count && extremes > 0; i++) {
    int64_t j = sites.items ? sites.items[i] : i;
    for (int64_t k = 0; k < extremes; k++) {
      double value = k % 2 ? AT(rows, j, k / 2) : -AT(rows, j, k / 2);
      if (value > ends[k]) {
        ends[k] = value;
        picks[k] = j;
      }
    }
  }
  /* Each step starts at a random place, lest it keep time with the rows of a grid. */
  random_stream stream = random_open(0, "typical sites", 0);
  for (int64_t i = 0; i < count; i++) {
    range step = range_part(sites.count, count, i);
    int64_t j = step.first + random_index(&stream, step.count);
    picks[extremes + i] = sites.items ? sites.items[j] : j;
  }
  return matrix_pick_rows(out, rows, picks, extremes + count);
}

/* Collective. About `count` such rows from all processes. */
static matrix candidates_of(pool *out, const builder *b, site_list sites, int64_t count) {
  exptt_context *context = pool_context(out);
  int64_t total = comm_count(context, sites.count);
  matrix all = comm_gather_rows(
      out, typical_rows(out, b->field->rows, sites, (count * sites.count + total - 1) / total));
  return all.rows > 2 * (count + 2 * all.cols)
             ? typical_rows(out, all, (site_list){NULL, all.rows}, count)
             : all;
}

static int64_t farthest_row(matrix rows, const double *from, double *distance) {
  int64_t farthest = 0;
  *distance = 0;
  for (int64_t i = 0; i < rows.rows; i++) {
    double square = 0;
    for (int64_t k = 0; k < rows.cols; k++)
      square += (AT(rows, i, k) - from[k]) * (AT(rows, i, k) - from[k]);
    farthest = sqrt(square) > *distance ? i : farthest;
    *distance = fmax(*distance, sqrt(square));
  }
  return farthest;
}

/* Collective. Cuts the sites midway between two that are far apart, and returns the number of the
 * first kind, which it has moved to the front; -1 if they make one patch. */
static int64_t cut_sites(pool *scratch, const builder *b, site_list sites) {
  matrix rows = candidates_of(scratch, b, sites, FIRST_SAMPLES);
  double diameter = 0;
  int64_t ends[] = {farthest_row(rows, rows.data, &diameter), 0};
  ends[1] = farthest_row(rows, matrix_row(rows, ends[0]), &diameter);
  if (comm_root_value(pool_context(scratch), diameter) <= 2 * PATCH_RADIUS)
    return -1;
  matrix poles = comm_share(scratch, matrix_pick_rows(scratch, rows, ends, 2), 0);
  double *first = matrix_row(poles, 0), *across = matrix_row(poles, 1);
  matrix_add(matrix_rows(poles, 1, 1), -1, matrix_rows(poles, 0, 1));
  double middle = vector_dot(first, across, rows.cols) + vector_dot(across, across, rows.cols) / 2;
  int64_t near = 0;
  for (int64_t i = 0; i < sites.count; i++) {
    int64_t site = sites.items[i];
    if (vector_dot(matrix_row(b->field->rows, site), across, rows.cols) < middle) {
      sites.items[i] = sites.items[near];
      sites.items[near++] = site;
    }
  }
  return near;
}

/* The pivots of a patch, and the points that chose them. */
typedef struct {
  matrix pivots, frame;
  double *factors; /* (points), as from relative_exponentials */
} patch_fit;

static patch_fit choose_pivots(pool *out, builder *b, site_list sites) {
  for (;; b->samples *= 2) {
    matrix rows = candidates_of(out, b, sites, 2 * b->samples);
    weighted_points points = weighted_latin_hypercube(out, b->field, 0, b->samples, &b->stream);
    patch_fit fit = {.frame = log_field_frame(out, b->field, points.y)};
    matrix values = multiply(out, NT, rows, fit.frame);
    fit.factors = relative_exponentials(out, values, points.roots, b->terms->tolerance);
    if (is_root(pool_context(out))) {
      row_skeleton skeleton = skeleton_rows(out, values, b->terms->tolerance);
      fit.pivots = matrix_pick_rows(out, rows, skeleton.rows, skeleton.mix.cols);
    }
    fit.pivots = comm_share(out, fit.pivots, 0);
    if (OVERSAMPLING * (double)fit.pivots.rows <= (double)b->samples || b->samples >= MOST_SAMPLES)
      return fit;
  }
}

/* By least squares on those points. */
static matrix fit_shapes(pool *out, const builder *b, site_list sites, patch_fit fit) {
  pool *scratch = pool_new(out), *round = pool_new(scratch);
  matrix terms = multiply(scratch, NT, fit.frame, fit.pivots);
  exponentiate(terms.data, terms.rows * terms.cols, 0);
  matrix_scale_rows(terms, fit.factors);
  qr_factors factors = factor_qr(scratch, terms);
  matrix_scale_rows(factors.q, fit.factors);
  matrix shapes = matrix_unset(out, sites.count, terms.cols);
  matrix room = matrix_unset(scratch, BLOCK_SITES, terms.rows);
  for (int64_t first = 0; first < sites.count; first += BLOCK_SITES) {
    pool_clear(round);
    matrix block = matrix_block(shapes, first, BLOCK_SITES),
           values = matrix_rows(room, 0, block.rows);
    gemm(NT, 1, matrix_pick_rows(round, b->field->rows, sites.items + first, block.rows), fit.frame,
         0, values);
    exponentiate(values.data, values.rows * values.cols, 0);
    gemm(NN, 1, values, factors.q, 0, block);
    solve_upper_for_rows(factors.r, block);
  }
  pool_free(scratch);
  return shapes;
}

static void add_patch(pool *scratch, builder *b, site_list sites) {
  empirical_interpolation *t = b->terms;
  patch_fit fit = choose_pivots(scratch, b, sites);
  t->patches[t->patch_count] = (kappa_patch){{t->pivots.rows, fit.pivots.rows},
                                             .shapes = fit_shapes(t->memory, b, sites, fit)};
  t->pivots = matrix_above(t->memory, t->pivots, fit.pivots);
  for (int64_t i = 0; i < sites.count; i++) {
    t->patch_of[sites.items[i]] = (int32_t)t->patch_count;
    t->row_of[sites.items[i]] = (int32_t)i;
  }
  t->patch_count++;
}

static void add_patches(builder *b, site_list sites, int depth) {
  pool *scratch = pool_new(b->terms->memory);
  int64_t near = depth < PATCH_DEPTH ? cut_sites(scratch, b, sites) : -1;
  if (near < 0)
    add_patch(scratch, b, sites);
  pool_free(scratch);
  if (near >= 0) {
    add_patches(b, (site_list){sites.items, near}, depth + 1);
    add_patches(b, (site_list){sites.items + near, sites.count - near}, depth + 1);
  }
}

/* Counts the edges of each patch, and lists them where there is room. */
static void list_edges(empirical_interpolation *t, const network *net) {
  int64_t last[1 << PATCH_DEPTH];
  for (int64_t p = 0; p < t->patch_count; p++) {
    t->patches[p].edge_count = 0;
    last[p] = -1;
  }
  for (int64_t e = 0; e < net->edge_count; e++)
    for (int64_t i = net->starts[e]; i < net->starts[e + 1]; i++) {
      int32_t p = t->patch_of[net->columns[i]];
      if (last[p] != e && t->patches[p].edges)
        t->patches[p].edges[t->patches[p].edge_count] = (int32_t)e;
      t->patches[p].edge_count += last[p] != e;
      last[p] = e;
    }
}

empirical_interpolation *interpolation_new(pool *out, const network *net, const log_field *field,
                                           double tolerance, uint64_t seed) {
  pool *memory = pool_new(out), *scratch = pool_new(out);
  empirical_interpolation *t = NEW(memory, empirical_interpolation, 1);
  *t = (empirical_interpolation){memory,
                                 tolerance,
                                 matrix_unset(memory, 0, field->rows.cols),
                                 0,
                                 NEW(memory, kappa_patch, 1 << PATCH_DEPTH),
                                 NEW(memory, int32_t, net->sites),
                                 NEW(memory, int32_t, net->sites)};
  site_list sites = {NEW(scratch, int64_t, net->sites), net->sites};
  for (int64_t j = 0; j < sites.count; j++)
    sites.items[j] = j;
  add_patches(&(builder){t, field, random_open(seed, "terms", 0), FIRST_SAMPLES}, sites, 0);
  list_edges(t, net);
  for (int64_t p = 0; p < t->patch_count; p++)
    t->patches[p].edges = NEW(memory, int32_t, t->patches[p].edge_count);
  list_edges(t, net);
  pool_free(scratch);
  return t;
}

matrix interpolation_terms_at(pool *out, const empirical_interpolation *terms,
                              const log_field *field, matrix y) {
  matrix values = multiply(out, NT, log_field_frame(out, field, y), terms->pivots);
  exponentiate(values.data, values.rows * values.cols, 0);
  return values;
}

VECTORISED static void add_multiple(double *restrict sum, double factor, const double *restrict row,
                                    int64_t count) {
  for (int64_t k = 0; k < count; k++)
    sum[k] += factor * row[k];
}

void interpolation_of_edge(const empirical_interpolation *terms, const network *net, int64_t patch,
                           int64_t e, double *weights) {
  matrix shapes = terms->patches[patch].shapes;
  for (int64_t k = 0; k < shapes.cols; k++)
    weights[k] = 0;
  for (int64_t i = net->starts[e]; i < net->starts[e + 1]; i++)
    if (terms->patch_of[net->columns[i]] == patch)
      add_multiple(weights, net->weights[i], matrix_row(shapes, terms->row_of[net->columns[i]]),
                   shapes.cols);
}
