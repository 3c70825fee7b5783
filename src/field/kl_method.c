#include "field/kl_method.h"

#include "base/call.h"
#include "field/kl_checkpoint.h"
#include "field/kl_released.h"

#include <inttypes.h>
#include <math.h>

/* The sizes of a rule up to which `dense` is the fastest, and up to which it takes seconds. */
enum { DENSE_SIZE = 500, QUICK_DENSE_SIZE = 2000 };
/* Those up to which a method is bearable as a last resort. */
enum { DIRECT_LIMIT = 60000, DENSE_LIMIT = 100000 };
/* Up to here `direct` stores its matrix, in at most 200 MB. */
enum { STORED_SIZE = 7000 };
/* The correlations to the sites are stored up to 270 MB, or to about a large field's size. */
enum { STORED_SITE_PAIRS = 1 << 25, STORED_PER_PLACE = 64 };
/* A grid has at most so many points, or twice those of the rule. */
enum { LAST_GRID = 1 << 20 };

/* Every process holds a few hundred bytes for each point of the grid. */
enum { LARGEST_GRID = 1 << 22 };

/* Lanczos's method needs the fewer vectors the narrower its blocks are, but its products are the
 * slower. A block has the first number of columns, and as many more for each second number of
 * pairs; or for each third, where a step computes the whole kernel anew. */
enum { BLOCK_COLUMNS = 16, BLOCK_PAIRS = 400, RECOMPUTED_PAIRS = 96 };
/* With so many vectors, a rough kernel's pairs mostly settle without a restart. */
enum { VECTORS_PER_TWO_PAIRS = 5 };

/* A point of the condensed operator takes about as long as so many places, or lattice points. */
enum { CONDENSED_COST = 2 };
/* Widths are searched in steps of this factor. */
static const double SPACING_STEP = 1.01;

/* With r spacings across the finest feature, scattered meshes show an error of about
 * ERROR_SCALE (SPACINGS_SCALE / r)^rate. */
static const double SPACINGS_SCALE = 1.5;
static const double ERROR_SCALE[] = {0.009, 0.028, 0.085}; /* in 1, 2 and 3 dimensions */
/* A feature gets at least so many, below which that law fails. */
enum { LEAST_SPACINGS = 3 };
/* A feature is at most so many correlation lengths wide, and a site makes so many of them. */
static const double WIDEST_FEATURE = 2, SITE_FEATURES = 0.6;
/* The error is estimated from a sample, so a grid that could be finer must meet this share of the
 * tolerance. */
static const double ACCEPTED = 0.75;
/* After a miss, a grid aims at this share of the tolerance. Its points grow by a factor between the
 * others: a smaller step is not worth a solve, and the rate is poor from afar. */
static const double AIM = 0.5, LEAST_GROWTH = 2, MOST_GROWTH = 16;

const char *kl_method_name(kl_method_kind kind) {
  return (const char *[]){"dense", "direct", "grid"}[kind];
}

kl_method kl_method_new(pool *scratch, const kl_operator *exact, const exptt_settings *settings) {
  exptt_context *context = pool_context(scratch);
  int64_t size = exact->size;
  kl_method method = {.is_auto = settings_is(settings, "field.method", "auto"),
                      .is_released = kl_checkpoint_is_released(scratch, settings),
                      .tol = settings_number(settings, "field.tol"),
                      .spacing = INFINITY,
                      .error = INFINITY};
  method.lattice = grid_of_lattice(
      context, exact->box, exact->places,
      exact->nodes.data == exact->places.data ? (matrix){0} : exact->nodes, LAST_GRID);
  if (method.is_released)
    method.kind = size <= RELEASED_DENSE_SIZE    ? KL_DENSE
                  : size <= RELEASED_DIRECT_SIZE ? KL_DIRECT
                                                 : KL_GRID;
  else
    method.kind = size <= DENSE_SIZE                                       ? KL_DENSE
                  : size <= STORED_SIZE && method.lattice.count > 4 * size ? KL_DIRECT
                                                                           : KL_GRID;
  for (int kind = KL_DENSE; kind <= KL_GRID; kind++)
    if (settings_is(settings, "field.method", kl_method_name((kl_method_kind)kind)))
      method.kind = (kl_method_kind)kind;
  if (method.kind == KL_DENSE && size > DENSE_LIMIT)
    refuse(context, "field.method = dense: the limit is %d points, and the mesh needs %" PRId64,
           DENSE_LIMIT, size);
  return method;
}

/* The axes along which the box is longer than `width`; at least 1. */
static int dimension_above(bounding_box box, double width) {
  return (int)imax(1, (box.extent[0] > width) + (box.extent[1] > width) + (box.extent[2] > width));
}

/* The error falls as this power of the spacing: by the kernel's kink, or by the interpolation. */
static double rate_of(const kl_operator *exact, int dimension) {
  return fmin(dimension + 2 * exact->correlation.smoothness,
              grid_spaced(exact->box, INFINITY).orders[2]);
}

/* The spacing that is foreseen to meet the tolerance. The modes divide the box into about as many
 * features as they are. */
static double foreseen_spacing(const kl_method *method, const kl_operator *exact, int64_t count) {
  const double *extent = exact->box.extent;
  double features =
      (double)count + (exact->given ? SITE_FEATURES * (double)exact->given->sites.rows : 0);
  double width = fmin(box_longest_side(exact->box), WIDEST_FEATURE);
  while (width > 0 &&
         fmax(1, extent[0] / width) * fmax(1, extent[1] / width) * fmax(1, extent[2] / width) <
             features)
    width /= SPACING_STEP;
  int dimension = dimension_above(exact->box, width);
  double share =
      pow(method->tol / ERROR_SCALE[dimension - 1], 1 / rate_of(exact, dimension)) / SPACINGS_SCALE;
  return width * fmin(share, 1.0 / LEAST_SPACINGS);
}

/* The grid of the method's spacing, with more than `least` points and at most `limit`. */
static regular_grid bounded_grid(kl_method *method, bounding_box box, int64_t least,
                                 int64_t limit) {
  double finest = box_longest_side(box) / (double)limit;
  method->is_finest = method->spacing <= finest;
  regular_grid grid = grid_spaced(box, method->spacing = fmax(method->spacing, finest));
  while (!method->is_finest && grid.count <= least)
    grid = grid_spaced(box, method->spacing /= SPACING_STEP);
  for (; grid.count > limit; method->is_finest = true)
    grid = grid_spaced(box, method->spacing *= SPACING_STEP);
  return grid;
}

/* A grid that is about as fine as the rule saves nothing by condensing. The rule's lattice is then
 * the best one, since its sums are exact. `auto` keeps those for any small rule. */
static kl_operator grid_operator(pool *out, kl_method *method, const kl_operator *exact,
                                 lanczos_goal goal) {
  int64_t limit = iclamp(2 * exact->size, LAST_GRID, LARGEST_GRID), lattice = method->lattice.count;
  method->spacing = fmin(method->spacing, foreseen_spacing(method, exact, goal.count));
  regular_grid grid = bounded_grid(method, exact->box, goal.vectors, limit);
  int64_t cost = CONDENSED_COST * grid.count;
  bool condenses = !method->visits_places && cost <= exact->size && grid.count > goal.vectors;
  method->is_exact =
      lattice <= limit && (lattice <= cost || (!condenses && lattice <= 2 * exact->size) ||
                           (method->is_auto && exact->size <= STORED_SIZE));
  if (method->is_exact)
    return kl_operator_on_grid(out, exact, method->lattice);
  return condenses ? kl_operator_condensed(out, exact, grid)
                   : kl_operator_on_grid(out, exact, grid);
}

kl_operator kl_method_operator(pool *out, pool *lasting, kl_method *method, kl_operator *exact,
                               lanczos_goal *goal) {
  bool recomputes = method->kind == KL_DIRECT && exact->size > STORED_SIZE;
  goal->block =
      method->is_released
          ? kl_released_block(goal->count)
          : imax(method->least_block,
                 BLOCK_COLUMNS * (1 + goal->count / (recomputes ? RECOMPUTED_PAIRS : BLOCK_PAIRS)));
  goal->vectors =
      (method->is_released ? 2 * goal->count : VECTORS_PER_TWO_PAIRS * goal->count / 2) +
      6 * goal->block;
  if (exact->size <= goal->vectors)
    method->kind = KL_DENSE;
  goal->count = imin(goal->count, exact->size);
  goal->tolerance = fmin(method->tol / 100, method->kind == KL_GRID ? 1e-6 : 1e-9);
  if (method->kind == KL_DENSE && exact->size > QUICK_DENSE_SIZE)
    log_line(pool_context(out),
             "KL expansion: one dense eigenproblem of size %" PRId64 ", which shows no progress",
             exact->size);
  if (method->kind == KL_DIRECT && exact->size <= STORED_SIZE && !exact->stored)
    exact->stored = stored_kernel_new(lasting, &exact->correlation, exact->places);
  kl_operator a = *exact;
  if (method->kind == KL_GRID && method->is_released)
    return kl_released_operator(out, exact, kl_released_budget(exact->size, method->misses));
  if (method->kind == KL_GRID)
    a = grid_operator(out, method, exact, *goal);
  if (method->kind != KL_DENSE && a.given &&
      a.size * a.given->sites.rows <= imax(STORED_SITE_PAIRS, STORED_PER_PLACE * exact->size))
    kl_operator_store_sites(out, &a);
  return a;
}

/* False if there is no finer grid. */
static bool refine(kl_method *method, const kl_operator *exact, const kl_operator *a,
                   double error) {
  if (method->is_released)
    return kl_released_budget(exact->size, ++method->misses) > 0;
  if (method->is_exact || method->is_finest)
    return false;
  int dimension = dimension_above(exact->box, method->spacing);
  double rate = rate_of(exact, dimension);
  /* Cells wider than the spacing need the exact diagonal, which the condensed operator lacks. Its
   * error then stays far above the aim. */
  if (a->mass && !(error < method->error)) {
    method->visits_places = true;
    return true;
  }
  double growth =
      fmin(fmax(pow(error / (AIM * method->tol), dimension / rate), LEAST_GROWTH), MOST_GROWTH);
  method->spacing /= pow(growth, 1.0 / dimension);
  method->error = error / pow(growth, rate / dimension / 2);
  return true;
}

bool kl_method_improve(kl_method *method, const kl_operator *exact, const kl_operator *a,
                       double error) {
  bool may_refine =
      method->kind == KL_GRID && !method->is_released && !method->is_exact && !method->is_finest;
  if (error <= (may_refine ? ACCEPTED : 1) * method->tol)
    return false;
  if (method->kind == KL_GRID && refine(method, exact, a, error))
    return true;
  if (!method->is_auto || method->kind == KL_DENSE ||
      (method->kind == KL_DIRECT && exact->size > QUICK_DENSE_SIZE) || exact->size > DIRECT_LIMIT)
    return false;
  method->kind = exact->size <= QUICK_DENSE_SIZE ? KL_DENSE : KL_DIRECT;
  return true;
}
