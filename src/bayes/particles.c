#include "bayes/particles.h"

#include "base/comm.h"
#include "sampling/weights.h"

#include <math.h>

/* The effective share of the weights of one step; and the bisections that find its power. */
static const double STEP_SHARE = 0.5;
enum { BISECTIONS = 16 };
static const double LEAST_RISE = 1e-45;
/* The moves end when the particles' correlation with their start is about exp(-DECORRELATION).
 * Their step aims at this acceptance. */
static const double DECORRELATION = 1.2, ACCEPTANCE = 0.3;
enum { MOVE_LIMIT = 16 };

double *bridge_excess(pool *out, const bridge *b, matrix x) {
  double *excess = model_log_likelihood(out, b->model, x, SURROGATE);
  pool *scratch = pool_new(out);
  if (b->peaks && b->peaks->mixture.count > 1) {
    double *shares =
        peak_log_share(scratch, b->peaks, b->peak, model_variables(scratch, b->model, x));
    matrix_add(matrix_view(excess, 1, x.rows), 1, matrix_view(shares, 1, x.rows));
  }
  for (int64_t i = 0; i < x.rows; i++)
    excess[i] = fmax(excess[i] - vector_dot(matrix_row(x, i), b->centre.data, x.cols), -INFINITY);
  pool_free(scratch);
  return excess;
}

double bridge_log_density(const bridge *b, const double *x, double excess) {
  int64_t modes = b->centre.cols;
  return vector_dot(x, b->centre.data, modes) - vector_dot(x, x, modes) / 2 + b->power * excess;
}

matrix bridge_noise(pool *out, bridge *b, int64_t total) {
  range mine = my_part(pool_context(out), total);
  matrix z = matrix_unset(out, mine.count, b->centre.cols);
  uint64_t seed = random_bits(&b->seeds);
  for (int64_t i = 0; i < z.rows; i++) {
    random_stream stream = random_open(seed, "particle", mine.first + i);
    for (int64_t m = 0; m < z.cols; m++)
      AT(z, i, m) = random_normal(&stream);
  }
  return z;
}

particles particles_new(pool *out, bridge *b, int64_t total) {
  particles p = {pool_new(out), total, .step = 1};
  p.x = bridge_noise(p.memory, b, total);
  for (int64_t i = 0; i < p.x.rows; i++)
    matrix_add(matrix_rows(p.x, i, 1), 1, b->centre);
  p.excess = bridge_excess(p.memory, b, p.x);
  return p;
}

static double share_after(const particles *p, double rise, double *logarithms) {
  for (int64_t i = 0; i < p->x.rows; i++)
    logarithms[i] = isfinite(p->excess[i]) ? rise * p->excess[i] : -INFINITY;
  return effective_size(pool_context(p->memory), logarithms, p->x.rows) / (double)p->total;
}

/* Leaves the weights of the rise that it returns in `logarithms`. */
static double next_rise(const particles *p, double rest, double *logarithms) {
  double alive = share_after(p, 0, logarithms), low = LEAST_RISE, high = rest;
  if (!(alive > 0))
    refuse(pool_context(p->memory), "the likelihood has no finite value at any sample of the "
                                    "prior; lower the field's mean or variance");
  if (share_after(p, rest, logarithms) >= STEP_SHARE * alive)
    return rest;
  for (int i = 0; i < BISECTIONS; i++) {
    double middle = sqrt(low * high);
    *(share_after(p, middle, logarithms) >= STEP_SHARE * alive ? &low : &high) = middle;
  }
  share_after(p, low, logarithms);
  return low;
}

void particles_advance(particles *p, bridge *b, int64_t total) {
  exptt_context *context = pool_context(p->memory);
  pool *scratch = pool_new(p->memory);
  matrix weights = matrix_unset(scratch, p->x.rows, 1);
  double rest = 1 - b->power, rise = next_rise(p, rest, weights.data);
  b->power = rise == rest ? 1 : b->power + rise;
  normalise_logarithms(context, weights.data, weights.rows);
  matrix all =
      comm_gather_rows(scratch, matrix_beside(scratch, p->x, matrix_view(p->excess, p->x.rows, 1)));
  weights = comm_gather_rows(scratch, weights);
  range mine = my_part(context, total);
  const int64_t *picks =
      systematic_resample(scratch, weights.data, weights.rows, total, random_uniform(&b->seeds));
  matrix picked = matrix_pick_rows(scratch, all, picks + mine.first, mine.count);
  p->total = total;
  if (mine.count != p->x.rows) {
    p->x = matrix_unset(p->memory, mine.count, p->x.cols);
    p->excess = NEW(p->memory, double, mine.count);
  }
  matrix_copy(p->x, matrix_cols(picked, 0, p->x.cols));
  matrix_copy(matrix_view(p->excess, mine.count, 1), matrix_cols(picked, p->x.cols, 1));
  pool_free(scratch);
}

/* The bridge's density over the map's. */
static double log_ratio(const bridge *b, const double *x, double excess, matrix z, double log_det) {
  return bridge_log_density(b, x, excess) + matrix_dot(z, z) / 2 + log_det;
}

static double move_once(particles *p, bridge *b, const layer *map, matrix z, double *ratios) {
  exptt_context *context = pool_context(p->memory);
  pool *scratch = pool_new(p->memory);
  matrix proposed = bridge_noise(scratch, b, p->total);
  matrix_scale(proposed, p->step);
  matrix_add(proposed, sqrt(1 - p->step * p->step), z);
  matrix x = matrix_clone(scratch, proposed);
  const double *log_det = map_forward(scratch, map, x), *excess = bridge_excess(scratch, b, x);
  uint64_t seed = random_bits(&b->seeds);
  int64_t accepted = 0, first = my_part(context, p->total).first;
  for (int64_t i = 0; i < x.rows; i++) {
    random_stream stream = random_open(seed, "accept", first + i);
    matrix row = matrix_rows(proposed, i, 1);
    double ratio = log_ratio(b, matrix_row(x, i), excess[i], row, log_det[i]);
    if (!(log(random_uniform(&stream)) < ratio - ratios[i]))
      continue;
    matrix_copy(matrix_rows(z, i, 1), row);
    matrix_copy(matrix_rows(p->x, i, 1), matrix_rows(x, i, 1));
    p->excess[i] = excess[i];
    ratios[i] = ratio;
    accepted++;
  }
  pool_free(scratch);
  return (double)comm_count(context, accepted) / (double)p->total;
}

double particles_move(particles *p, bridge *b, const layer *map) {
  pool *scratch = pool_new(p->memory);
  matrix z = matrix_clone(scratch, p->x);
  double *ratios = map_backward(scratch, map, z), accepted = 0, decorrelation = 0;
  for (int64_t i = 0; i < z.rows; i++)
    ratios[i] = log_ratio(b, matrix_row(p->x, i), p->excess[i], matrix_rows(z, i, 1), ratios[i]);
  for (int move = 0; move < MOVE_LIMIT && decorrelation < DECORRELATION; move++) {
    accepted = move_once(p, b, map, z, ratios);
    decorrelation -= log1p(-accepted * (1 - sqrt(1 - p->step * p->step)));
    p->step = fmin(p->step * pow(fmax(accepted / ACCEPTANCE, 0.1), 0.5), 1);
  }
  pool_free(scratch);
  return accepted;
}

matrix particles_thinned(const particles *p, int64_t total) {
  int64_t gap = imax(p->total / total, 1), first = my_part(pool_context(p->memory), p->total).first;
  int64_t skipped = imin((gap - first % gap) % gap, p->x.rows);
  return (matrix){matrix_row(p->x, skipped), (p->x.rows - skipped + gap - 1) / gap, p->x.cols,
                  gap * p->x.stride};
}
