#include "bayes/proposal.h"

#include "base/comm.h"
#include "basis/free_variable.h"
#include "bayes/transport/normal.h"
#include "sampling/weights.h"

#include <math.h>

/* Each map has three parts in the mixture: its own law; one that is wider in all of z; and one that
 * is CORE_WIDENING times as wide in the best informed CORE variables. The wide ones bound the
 * weights in the tails, but also make all weights uneven, so the first shrinks with the goal. */
enum { OWN, WIDE, WIDE_CORE, PARTS };
enum { CORE = 2 };
static const double CORE_WIDENING = 2, CORE_SHARE = 0x1p-5, WIDE_SHARE = 0x1p-4, WIDE_PER_GOAL = 8;
/* Half of the points go evenly to the peaks, since a light one far away can make the variance. */
static const double EVEN_SHARE = 0.5;

static int64_t part_of(const proposal *q, int64_t slot) {
  int64_t part = 0;
  while (q->slots[part + 1] <= slot)
    part++;
  return part;
}

range proposal_slots(const proposal *q, int64_t slot) {
  int64_t part = part_of(q, slot);
  return (range){q->slots[part], q->slots[part + 1] - q->slots[part]};
}

/* Every map has a slot of its own law, and the heaviest takes those that rounding leaves over. */
static void deal_slots(proposal *q, const peak_set *peaks, double goal) {
  double wide = fmin(WIDE_PER_GOAL * goal, WIDE_SHARE);
  int64_t reserved = q->count * (PARTS * q->count <= SLOTS / 4 ? PARTS : 1), left = SLOTS;
  int64_t *counts = q->slots + 1;
  for (int64_t k = 0; k < q->count; k++) {
    double share =
        peaks ? EVEN_SHARE / (double)q->count + (1 - EVEN_SHARE) * peaks->mixture.shares[k] : 1;
    const double parts[] = {1 - wide - CORE_SHARE, wide, CORE_SHARE};
    for (int part = 0; part < PARTS; part++)
      left -= counts[PARTS * k + part] =
          (int64_t)(share * parts[part] * (double)(SLOTS - reserved)) +
          (part == OWN || reserved > q->count);
    q->heaviest =
        peaks && peaks->mixture.shares[k] > peaks->mixture.shares[q->heaviest] ? k : q->heaviest;
  }
  counts[PARTS * q->heaviest + OWN] += left;
  for (int64_t part = 0; part < PARTS * q->count; part++)
    q->slots[part + 1] += q->slots[part];
}

/* The laws of z in the parts of map k, with their shares of the whole mixture. */
static gaussian_mixture parts_of_map(pool *out, const proposal *q, int64_t k) {
  int64_t modes = q->model.modes;
  matrix origin = matrix_zeros(out, 1, modes), wide_core = matrix_identity(out, modes);
  for (int64_t m = imax(modes - CORE, 0); m < modes; m++)
    AT(wide_core, m, m) = CORE_WIDENING;
  gaussian own = gaussian_new(out, origin, matrix_identity(out, modes));
  const gaussian laws[] = {own, gaussian_widened(out, &own, tail_widening(modes)),
                           gaussian_new(out, origin, wide_core)};
  gaussian_mixture parts = mixture_new(out, PARTS);
  for (int64_t part = PARTS * k; parts.count < PARTS; part++)
    mixture_add(&parts, laws[parts.count], (double)(q->slots[part + 1] - q->slots[part]) / SLOTS);
  return parts;
}

/* (x.rows): the mixture's log density at the points x, which map k makes of z with `log_det`. */
static double *log_density(pool *out, const proposal *q, int64_t k, matrix x, matrix z,
                           const double *log_det) {
  double *sums = matrix_filled(out, 1, x.rows, -INFINITY).data;
  for (int64_t other = 0; other < q->count; other++) {
    pool *scratch = pool_new(out);
    matrix back = other == k ? z : matrix_clone(scratch, x);
    const double *other_log_det =
        other == k ? log_det : map_backward(scratch, q->maps[other].map, back);
    const double *terms = mixture_log_density(scratch, &q->parts[other], back);
    for (int64_t i = 0; i < x.rows; i++)
      sums[i] = log_sum(sums[i], fmax(terms[i] - other_log_det[i], -INFINITY));
    pool_free(scratch);
  }
  return sums;
}

/* Sets the points of `d` whose slots belong to map k, and log (prior / mixture) at them. */
static void draw_from_map(pool *scratch, const proposal *q, int64_t k, matrix uniform,
                          weighted_draws d) {
  int64_t *rows = NEW(scratch, int64_t, uniform.rows), count = 0;
  matrix z = matrix_unset(scratch, uniform.rows, q->model.modes);
  for (int64_t i = 0; i < uniform.rows; i++) {
    int64_t slot = (int64_t)(AT(uniform, i, 0) * SLOTS);
    if (slot < q->slots[PARTS * k] || slot >= q->slots[PARTS * (k + 1)])
      continue;
    matrix widths = q->parts[k].laws[part_of(q, slot) % PARTS].factor;
    for (int64_t m = 0; m < z.cols; m++)
      AT(z, count, m) = AT(widths, m, m) * normal_quantile(AT(uniform, i, z.cols - m));
    rows[count++] = i;
  }
  z.rows = count;
  matrix x = matrix_clone(scratch, z);
  const double *densities =
      log_density(scratch, q, k, x, z, map_forward(scratch, q->maps[k].map, x));
  for (int64_t i = 0; i < count; i++) {
    matrix_copy(matrix_rows(d.x, rows[i], 1), matrix_rows(x, i, 1));
    d.log_weights[rows[i]] = normal_log_density(matrix_row(x, i), x.cols) - densities[i];
  }
}

weighted_draws proposal_draw(pool *out, const proposal *q, matrix uniform) {
  pool *scratch = pool_new(out);
  weighted_draws d = {matrix_unset(out, uniform.rows, q->model.modes),
                      NEW(out, double, uniform.rows)};
  for (int64_t k = 0; k < q->count; k++) {
    draw_from_map(scratch, q, k, uniform, d);
    pool_clear(scratch);
  }
  const double *l = model_log_likelihood(scratch, &q->model, d.x, EXACT);
  for (int64_t i = 0; i < d.x.rows; i++) {
    d.log_weights[i] += l[i];
    if (!isfinite(d.log_weights[i])) {
      d.log_weights[i] = -INFINITY;
      matrix_fill(matrix_rows(d.x, i, 1), 0); /* it may be NaN */
    }
  }
  pool_free(scratch);
  return d;
}

weighted_draws proposal_draw_independent(pool *out, const proposal *q, int64_t total,
                                         uint64_t seed) {
  range mine = my_part(pool_context(out), total);
  matrix uniform = matrix_unset(out, mine.count, 1 + q->model.modes);
  for (int64_t i = 0; i < mine.count; i++) {
    random_stream stream = random_open(seed, "proposal", mine.first + i);
    for (int64_t m = 0; m < uniform.cols; m++)
      AT(uniform, i, m) = random_uniform(&stream);
  }
  return proposal_draw(out, q, uniform);
}

proposal proposal_new(pool *out, likelihood_model model, const peak_set *peaks, double goal,
                      uint64_t seed) {
  int64_t count = peaks ? peaks->mixture.count : 1;
  proposal q = {model, count, NEW(out, layered_map, count), NEW(out, gaussian_mixture, count),
                .slots = NEW(out, int64_t, PARTS * count + 1)};
  deal_slots(&q, peaks, goal);
  for (int64_t k = 0; k < count; k++) {
    bridge b = {&model, matrix_zeros(out, 1, model.modes), peaks, k,
                0,      random_open(seed, "bridge", k)};
    for (int64_t m = 0; peaks && m < model.modes; m++)
      b.centre.data[m] = variable_to_normal(
          model.bases[m], free_to_variable(model.bases[m], peaks->mixture.laws[k].mean.data[m]));
    q.maps[k] = temper(out, &b);
    q.parts[k] = parts_of_map(out, &q, k);
  }
  return q;
}
