#include "bayes/tempering.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "bayes/transport/normal.h"
#include "bayes/transport/quadratic.h"
#include "bayes/transport/squared_fit.h"
#include "linalg/factor.h"

#include <inttypes.h>
#include <math.h>

/* The particles on the way. At the power 1 their number grows fourfold: once, and once more if the
 * map's log weights still have a variance above ROUGH. */
enum { PARTICLES = 2048, GROWTH = 4, MOST_PARTICLES = GROWTH * GROWTH * PARTICLES };
static const double ROUGH = 0.3;
/* These bound the work and the memory. */
enum { STEP_LIMIT = 200, TRAIN_LIMIT = 16 };
/* One particle in so many judges the maps that the others have fitted. */
enum { HELD_OUT = 5 };
/* The points that give the information, for a misfit and for a scalar; and those that test the
 * surrogate. */
enum { MISFIT_POINTS = 32, SCALAR_POINTS = 512, TRIAL_POINTS = 256 };
/* The directions outside the likelihood-informed subspace keep their prior, and have this much
 * information in all. */
static const double NEGLIGIBLE_INFORMATION = 0.02;
/* A layer must raise the particles' mean log density by this much to be worth its time. */
static const double LEAST_GAIN = 0.01;
/* The width and rank of the trains that are tried. */
static const int64_t SHAPES[][2] = {{2, 8}, {6, 4}};

typedef struct {
  layered_map made;
  pool *memory;    /* of the layers that are new in this step */
  double score;    /* the mean log density of the held-out particles */
  double variance; /* of their log weights */
} candidate;

typedef struct {
  bridge *bridge;
  particles *particles;
  matrix fitted, held_out;
} step;

static matrix pulled_back(pool *out, const layer *map, matrix x) {
  matrix z = matrix_clone(out, x);
  map_backward(out, map, z);
  return z;
}

/* Makes the particles z, from number `first` on, the map's variables. Returns their log weights
 * less the mean of those, and sets the mean log density of the map. */
static double *centred_log_weights(pool *out, const step *s, const layer *map, matrix z,
                                   int64_t first, double *score) {
  double *ratios = map_backward(out, map, z), sums[3] = {(double)z.rows};
  for (int64_t i = 0; i < z.rows; i++) {
    double own = normal_log_density(matrix_row(z, i), z.cols) - ratios[i];
    ratios[i] = bridge_log_density(s->bridge, matrix_row(s->particles->x, first + i),
                                   s->particles->excess[first + i]) -
                own;
    sums[1] += own;
    sums[2] += ratios[i];
  }
  comm_sum(pool_context(out), sums, LENGTH(sums));
  for (int64_t i = 0; i < z.rows; i++)
    ratios[i] -= sums[2] / sums[0];
  *score = fmax(sums[1] / sums[0], -INFINITY);
  return ratios;
}

static void judge(const step *s, candidate *c) {
  pool *scratch = pool_new(c->memory);
  matrix z = matrix_clone(scratch, s->held_out);
  const double *ratios = centred_log_weights(scratch, s, c->made.map, z, s->fitted.rows, &c->score);
  double sums[] = {(double)z.rows, vector_dot(ratios, ratios, z.rows)};
  comm_sum(pool_context(scratch), sums, LENGTH(sums));
  c->variance = sums[1] / sums[0];
  pool_free(scratch);
}

/* Removes the noise that the particles have left in the map's mean and covariance. */
static void level(const step *s, candidate *c) {
  pool *scratch = pool_new(c->memory);
  candidate next = *c;
  matrix z = matrix_clone(scratch, s->fitted);
  const double *ratios = centred_log_weights(scratch, s, c->made.map, z, 0, &next.score);
  next.made.map = levelling_layer(c->memory, c->made.map, z, ratios);
  pool_free(scratch);
  judge(s, &next);
  if (next.variance < c->variance && next.score > c->score - LEAST_GAIN / 2)
    *c = next;
}

static void keep_better(candidate *best, candidate other) {
  bool is_better = !best->memory || other.score > best->score;
  pool *loser = is_better ? best->memory : other.memory;
  if (is_better)
    *best = other;
  if (loser)
    pool_free(loser);
}

/* Whitens the particles along a frame, and fits a quadratic triangular map to the result, inside
 * the layers of `base`. */
static candidate with_quadratic_map(pool *out, const step *s, layered_map base, matrix frame) {
  candidate c = {base, .memory = pool_new(out)};
  pool *scratch = pool_new(c.memory);
  const layer *white = whitening_layer(
      c.memory, base.map, pulled_back(scratch, base.map, s->fitted), frame, base.informed);
  matrix z = pulled_back(scratch, white, s->fitted);
  c.made.map = quadratic_layer(c.memory, white, z, base.dominated);
  judge(s, &c);
  /* The weakly informed variables bring curvature, or else only noise. */
  if (base.informed > base.dominated) {
    candidate wider = c;
    wider.made.map = quadratic_layer(c.memory, white, z, base.informed);
    judge(s, &wider);
    c = wider.score > c.score + LEAST_GAIN ? wider : c;
  }
  pool_free(scratch);
  return c;
}

/* A map without layers, for these ascending eigenvalues of the information. */
static layered_map directions_of(exptt_context *context, const double *values, int64_t count) {
  int64_t first = 0, weak = 0;
  for (double sum = *values; first + 1 < count && sum < NEGLIGIBLE_INFORMATION;)
    sum += values[++first];
  while (weak + 1 < count && values[weak] < 1)
    weak++;
  return (layered_map){.informed = (int64_t)comm_root_value(context, (double)(count - first)),
                       .dominated = (int64_t)comm_root_value(context, (double)(count - weak))};
}

/* The variables' own axes, in place of the eigenvectors. */
static eigen_pairs sorted_axes(pool *out, matrix information) {
  eigen_pairs axes = {NEW(out, double, information.rows),
                      matrix_zeros(out, information.rows, information.rows)};
  for (int64_t m = 0; m < information.rows; m++) {
    int64_t place = 0;
    for (int64_t k = 0; k < information.rows; k++)
      place += AT(information, k, k) < AT(information, m, m) ||
               (AT(information, k, k) == AT(information, m, m) && k < m);
    axes.values[place] = AT(information, m, m);
    AT(axes.vectors, place, m) = 1;
  }
  return axes;
}

/* A quadratic map follows a ridge if the direction across it comes after those along it. That is
 * mostly the best informed one, so it comes last; but the arms of a tight curve inform the other
 * more. */
static candidate best_fresh(pool *out, const step *s) {
  pool *scratch = pool_new(out);
  const likelihood_model *model = s->bridge->model;
  int64_t modes = model->modes;
  matrix information = model_information(
      scratch, model,
      particles_thinned(s->particles, model->is_misfit ? MISFIT_POINTS : SCALAR_POINTS),
      s->bridge->power);
  const eigen_pairs frames[] = {factor_eigen(scratch, information),
                                sorted_axes(scratch, information)};
  candidate best = {0};
  for (int64_t k = 0; k < LENGTH(frames); k++) {
    layered_map base = directions_of(pool_context(out), frames[k].values, modes);
    matrix frame = comm_share(scratch, frames[k].vectors, 0);
    keep_better(&best, with_quadratic_map(out, s, base, frame));
    if (base.informed < 2)
      continue;
    matrix last = matrix_rows(frame, modes - 2, 2);
    matrix_copy(last, matrix_pick_rows(scratch, last, (const int64_t[]){1, 0}, 2));
    keep_better(&best, with_quadratic_map(out, s, base, frame));
  }
  pool_free(scratch);
  return best;
}

/* For the squared Hellinger distance, the integral of (u - sqrt(r))^2 under the map's law, with
 * r = bridge / map: from the particles and as many points of the map, so that both laws' tails
 * count. The constant in r makes the particles' mean of log r zero. */
static root_samples ratio_samples(pool *out, const step *s, const layer *map) {
  exptt_context *context = pool_context(out);
  int64_t count = comm_count(context, s->fitted.rows);
  matrix x = bridge_noise(out, s->bridge, count);
  map_forward(out, map, x);
  const double *excess = bridge_excess(out, s->bridge, x);
  x = matrix_above(out, s->fitted, x);
  root_samples r = {matrix_clone(out, x), NEW(out, double, x.rows), NEW(out, double, x.rows)};
  double *ratios = map_backward(out, map, r.z), constant = 0;
  for (int64_t i = 0; i < x.rows; i++) {
    bool is_particle = i < s->fitted.rows;
    ratios[i] +=
        bridge_log_density(s->bridge, matrix_row(x, i),
                           is_particle ? s->particles->excess[i] : excess[i - s->fitted.rows]) -
        normal_log_density(matrix_row(r.z, i), x.cols);
    constant += is_particle ? ratios[i] / (double)count : 0;
  }
  constant = comm_sum_of(context, constant);
  for (int64_t i = 0; i < x.rows; i++) {
    r.roots[i] = exp(fmin(ratios[i] - constant, 100) / 2);
    r.weights[i] = 1 / ((double)count * (1 + r.roots[i] * r.roots[i]));
  }
  return r;
}

static void add_train(const step *s, candidate *c) {
  if (!(c->variance > 2 * LEAST_GAIN))
    return;
  pool *scratch = pool_new(c->memory);
  root_samples samples = ratio_samples(scratch, s, c->made.map);
  candidate best = {0};
  for (int64_t k = 0; k < LENGTH(SHAPES) && (k == 0 || c->made.informed > SHAPES[k - 1][0]); k++) {
    candidate next = {c->made, pool_new(c->memory), .score = -INFINITY};
    int64_t width = next.made.train_width = imin(SHAPES[k][0], c->made.informed);
    const core *cores = fit_root(next.memory, samples, width, next.made.train_rank = SHAPES[k][1]);
    if (cores) {
      next.made.map = squared_layer(next.memory, c->made.map, cores, width);
      next.made.trains++;
      judge(s, &next);
    }
    keep_better(&best, next);
  }
  pool_free(scratch);
  if (best.score > c->score + LEAST_GAIN)
    *c = (candidate){best.made, c->memory, best.score, best.variance};
}

/* The better of a map that starts afresh, and the last one with further layers inside it. */
static void refit(pool *out, bridge *b, particles *p, candidate *current) {
  int64_t first = my_part(pool_context(out), p->total).first, modes = p->x.cols;
  int64_t held = (first + p->x.rows) / HELD_OUT - first / HELD_OUT;
  step s = {b, p, matrix_rows(p->x, 0, p->x.rows - held),
            matrix_rows(p->x, p->x.rows - held, held)};
  candidate best = best_fresh(out, &s);
  layered_map base = current->made;
  base.informed = imax(base.informed, best.made.informed);
  base.dominated = imax(base.dominated, best.made.dominated);
  add_train(&s, &best);
  if (base.trains > 0 && base.trains < TRAIN_LIMIT) {
    candidate deeper = with_quadratic_map(out, &s, base, matrix_identity(current->memory, modes));
    pool_move(current->memory, deeper.memory);
    add_train(&s, &deeper);
    deeper.score -= LEAST_GAIN * (double)base.trains;
    keep_better(&best, deeper);
  } else {
    pool_free(current->memory);
  }
  level(&s, &best);
  *current = best;
}

static void improve_surrogate(bridge *b, particles *p) {
  const likelihood_model *model = b->model;
  if (!model->improve)
    return;
  pool *scratch = pool_new(p->memory);
  matrix y = comm_gather_rows(scratch,
                              model_variables(scratch, model, particles_thinned(p, TRIAL_POINTS)));
  if (model->improve(model->data, y, b->power))
    matrix_copy(matrix_view(p->excess, 1, p->x.rows),
                matrix_view(bridge_excess(scratch, b, p->x), 1, p->x.rows));
  pool_free(scratch);
}

layered_map temper(pool *out, bridge *b) {
  exptt_context *context = pool_context(out);
  particles p = particles_new(out, b, PARTICLES);
  improve_surrogate(b, &p);
  candidate c = {.memory = pool_new(out)};
  matrix identity = matrix_identity(c.memory, b->centre.cols);
  c.made.map = affine_layer(c.memory, NULL, b->centre, identity, identity);
  progress_meter loop = meter_begin(context, "tempering steps", 0);
  int64_t steps = 0, total = PARTICLES;
  while (steps < STEP_LIMIT) {
    particles_advance(&p, b, total);
    double accepted = particles_move(&p, b, c.made.map);
    improve_surrogate(b, &p);
    refit(out, b, &p, &c);
    log_line(context,
             "tempering  power %.2e  informed %3" PRId64 "  trains %2" PRId64
             "  accepted %.2f at step %.2f  weights' variance %.3f",
             b->power, c.made.informed, c.made.trains, accepted, p.step, c.variance);
    meter_at(&loop, (double)++steps);
    if (b->power < 1)
      continue;
    if (total == MOST_PARTICLES || (total > PARTICLES && !(c.variance > ROUGH)))
      break;
    total *= GROWTH;
  }
  meter_end(&loop);
  c.made.steps = steps;
  c.made.arrived = b->power == 1;
  pool_free(p.memory);
  return c.made;
}
