#include "check/pointwise.h"

#include "base/comm.h"
#include "check/sampled.h"
#include "linalg/tall.h"
#include "linalg/vector_exp.h"
#include "tt/evaluate.h"
#include "tt/nodes.h"

#include <math.h>
#include <string.h>

/* A first look takes as many samples as FIRST_FLOPS allow. If an error there exceeds SAFE, u may be
 * negative elsewhere, and a second look follows, for the warning that a field gets. */
enum { FIRST_SAMPLES = 192, SECOND_SAMPLES = 1024, MOST_SAMPLES = 8192 };
static const double FIRST_FLOPS = 5e7, SECOND_FLOPS = 5e9, SAFE = 0.2;
/* At a high rank, the second look takes as many nodes as NODE_FLOPS allow for each sample. */
enum { FIRST_NODES = 512, SECOND_NODES = 4096, NODE_FLOPS = 2000000, NODE_BLOCK = 64 };
/* The errors are counted in bins by the leading bits of their floating-point form. */
enum { BIN_SHIFT = 52 - 4, BINS = 1 << (63 - BIN_SHIFT) };

/* One random node of each of this process's stretches, and after them the one of each whose error
 * at likely points should be largest: that is about the L2 error times exp(|h_j|^2). */
static int64_t *choose_nodes(pool *out, const exponent *e, const double *squares, int64_t stretches,
                             uint64_t seed) {
  matrix h = e->varying->spatial;
  int64_t *picks = NEW(out, int64_t, 2 * stretches);
  random_stream stream = random_open(seed, "likely nodes", pool_context(out)->rank);
  for (int64_t i = 0; i < stretches; i++) {
    range stretch = range_part(h.rows, stretches, i);
    picks[i] = picks[stretches + i] = stretch.first + random_index(&stream, stretch.count);
    double top = -INFINITY;
    for (int64_t j = stretch.first; j < stretch.first + stretch.count; j++) {
      double score = log(squares[j]) / 2 + vector_dot(matrix_row(h, j), matrix_row(h, j), h.cols);
      picks[stretches + i] = score > top ? j : picks[stretches + i];
      top = fmax(top, score);
    }
  }
  return picks;
}

static frame_values shared_frame(pool *out, const train *t, matrix points) {
  frame_values mine = train_frame_values(out, t, my_rows(pool_context(out), points));
  return (frame_values){
      comm_gather_rows(out, mine.values),
      comm_gather_rows(out, matrix_view(mine.log_scale, mine.values.rows, 1)).data};
}

typedef struct {
  matrix h;
  frame_values u;
  double *sizes;     /* (samples): exp(u.log_scale), over the largest */
  double *largest;   /* (samples): of 1 - u / exp h over the nodes */
  double *counts;    /* (BINS) */
  double squares[2]; /* the sum of the typical nodes' squared errors, and their number */
} tally;

/* It spoils the node's values of h and of u without its scale. */
static void add_node(tally *t, double *exact, double *values, double log_scale, bool typical) {
  int64_t count = t->u.values.rows;
  matrix_add(matrix_view(exact, 1, count), -1, matrix_view(t->u.log_scale, 1, count));
  exponentiate(exact, count, log_scale);
  for (int64_t i = 0; i < count; i++) {
    values[i] = 1 - values[i] / exact[i];
    t->largest[i] = values[i] <= t->largest[i] ? t->largest[i] : values[i];
    exact[i] *= t->sizes[i];
  }
  if (!typical)
    return;
  for (int64_t i = 0; i < count; i++) {
    uint64_t bits = 0;
    memcpy(&bits, &values[i], sizeof bits);
    t->counts[bits >> BIN_SHIFT & (BINS - 1)]++;
    values[i] *= exact[i];
  }
  t->squares[0] += pow(
      matrix_norm(matrix_view(values, 1, count)) / matrix_norm(matrix_view(exact, 1, count)), 2);
  t->squares[1]++;
}

/* The upper end of the bin below which 99% of the counts lie. */
static double percentile_of(const double *counts) {
  double total = 0, above = 0, end = 0;
  for (int64_t bin = 0; bin < BINS; bin++)
    total += counts[bin];
  uint64_t bin = BINS;
  while (bin > 0 && (above += counts[bin - 1]) <= total / 100)
    bin--;
  bin <<= BIN_SHIFT;
  memcpy(&end, &bin, sizeof end);
  return bin <= UINT64_C(1) << BIN_SHIFT ? 0 : bin >> 52 >= 0x7ff ? INFINITY : end;
}

/* Sets `largest` to the largest share by which u falls short of exp(h). */
static pointwise_errors look(pool *parent, const exponent *e, const train *u, const double *squares,
                             bool second, uint64_t seed, double *largest) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent), *step = pool_new(scratch);
  int64_t affordable = NODE_FLOPS / (2 * (u->spatial.cols + e->varying->spatial.cols));
  int64_t most = second ? iclamp(affordable, 2 * (int64_t)FIRST_NODES, SECOND_NODES) : FIRST_NODES,
          rows = u->spatial.rows;
  int64_t typical =
      u->nodes <= most ? rows : imin(rows, (most / 2 * rows + u->nodes - 1) / u->nodes);
  const int64_t *picks = choose_nodes(scratch, e, squares, typical, seed);
  double flops = (double)(imin(u->nodes, most) * (2 * u->spatial.cols + 200));
  flops += 2 * core_entries(u->cores, u->modes) + 4000 * (double)u->modes;
  int64_t count = iclamp((int64_t)((second ? SECOND_FLOPS : FIRST_FLOPS) / flops),
                         second ? SECOND_SAMPLES : FIRST_SAMPLES, MOST_SAMPLES);
  random_stream stream = random_open(seed, "likely points", second);
  matrix points = train_draw_points(scratch, u, &stream, count);
  tally t = {train_shared_values(scratch, e->varying, points, NULL),
             shared_frame(scratch, u, points),
             NULL,
             NEW(scratch, double, count),
             NEW(scratch, double, BINS),
             {0, 0}};
  t.sizes = pool_copy(scratch, t.u.log_scale, count, sizeof(double));
  exponentiate_below_largest(t.sizes, count);

  int64_t nodes = typical == rows ? rows : 2 * typical;
  for (int64_t first = 0; first < nodes; first += NODE_BLOCK) {
    pool_clear(step);
    int64_t block = imin(NODE_BLOCK, nodes - first);
    matrix exact =
        multiply(step, NT, matrix_pick_rows(step, e->varying->spatial, picks + first, block), t.h);
    matrix values =
        multiply(step, NT, matrix_pick_rows(step, u->spatial, picks + first, block), t.u.values);
    for (int64_t i = 0; i < block; i++)
      add_node(&t, matrix_row(exact, i), matrix_row(values, i), u->log_scale[picks[first + i]],
               first + i < typical);
  }
  comm_max(context, t.largest, count);
  comm_sum(context, t.counts, BINS);
  comm_sum(context, t.squares, 2);
  pointwise_errors errors = {0, percentile_of(t.counts), sqrt(t.squares[0] / t.squares[1])};
  for (int64_t i = 0; i < count; i++) {
    errors.negative_share += !(t.largest[i] < 1);
    *largest = fmax(*largest, t.largest[i]);
  }
  errors.negative_share /= (double)count;
  pool_free(scratch);
  return errors;
}

pointwise_errors measure_pointwise(pool *parent, const exponent *e, const train *u,
                                   const double *squares, bool thorough, uint64_t seed) {
  profile *timing = &pool_context(parent)->profile;
  const char *outer = profile_enter(timing, "samples");
  double largest = 0;
  pointwise_errors errors = look(parent, e, u, squares, thorough, seed, &largest);
  if (!thorough && !u->scalar && (largest > SAFE || errors.percentile > SAFE))
    errors = look(parent, e, u, squares, true, seed, &largest);
  profile_enter(timing, outer);
  return errors;
}
