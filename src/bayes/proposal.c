#include "bayes/proposal.h"

#include "base/comm.h"
#include "basis/free_variable.h"
#include "bayes/importance.h"
#include "bayes/transport/normal.h"

#include <inttypes.h>
#include <math.h>

/* Each map has three parts in the mixture: its own law; one that is wider in all of z; and one that
 * is CORE_WIDENING times as wide in the best informed CORE variables. The wide ones bound the
 * weights in the tails, but also make all weights uneven, so the first shrinks with the goal. */
enum { OWN, WIDE, WIDE_CORE, PARTS };
enum { CORE = 2 };
static const double CORE_WIDENING = 2, CORE_SHARE = 0x1p-5, WIDE_SHARE = 0x1p-4, WIDE_PER_GOAL = 8;
/* Half of the points go evenly to the peaks, since a light one far away can make the variance. */
static const double EVEN_SHARE = 0.5;
/* Below this effective share, weights have such tails that their standard errors mislead. Annealing
 * (Neal, Annealed importance sampling) then takes these numbers of moves in turn. */
static const double LEAST_SHARE = 0.1;
static const int64_t ANNEALING[] = {8, 32, 128};
enum { PILOT_POINTS = 4096 };

static double part_share(const proposal *q, int64_t part) {
  return (double)(q->slots[part + 1] - q->slots[part]) / SLOTS;
}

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
    double share = peaks ? EVEN_SHARE / (double)q->count + (1 - EVEN_SHARE) * peaks->shares[k] : 1;
    const double parts[] = {1 - wide - CORE_SHARE, wide, CORE_SHARE};
    for (int part = 0; part < PARTS; part++)
      left -= counts[PARTS * k + part] =
          (int64_t)(share * parts[part] * (double)(SLOTS - reserved)) +
          (part == OWN || reserved > q->count);
    q->heaviest = peaks && peaks->shares[k] > peaks->shares[q->heaviest] ? k : q->heaviest;
  }
  counts[PARTS * q->heaviest + OWN] += left;
  for (int64_t part = 0; part < PARTS * q->count; part++)
    q->slots[part + 1] += q->slots[part];
}

static double part_width(const proposal *q, int64_t part, int64_t mode) {
  if (part % PARTS == WIDE)
    return tail_widening(q->model.modes);
  return part % PARTS == WIDE_CORE && mode >= q->model.modes - CORE ? CORE_WIDENING : 1;
}

/* The points of map k are the rows from starts[k] on. */
typedef struct {
  const proposal *q;
  int64_t *starts;
  int64_t *origins, *parts; /* (rows) */
} sorted_draws;

static void add_map_density(const proposal *q, int64_t k, matrix z, const double *stretch,
                            double *sums) {
  int64_t core_size = imin(CORE, z.cols), rest = z.cols - core_size;
  double constants[PARTS], falls[PARTS][2];
  for (int part = 0; part < PARTS; part++) {
    double of_rest = part_width(q, part, -CORE), of_core = part_width(q, part, z.cols - 1);
    constants[part] = log(part_share(q, PARTS * k + part)) - (double)z.cols / 2 * log(2 * M_PI) -
                      (double)rest * log(of_rest) - (double)core_size * log(of_core);
    falls[part][0] = 0.5 / (of_rest * of_rest);
    falls[part][1] = 0.5 / (of_core * of_core);
  }
  for (int64_t i = 0; i < z.rows; i++) {
    const double *row = matrix_row(z, i);
    double squares[] = {vector_dot(row, row, rest), vector_dot(row + rest, row + rest, core_size)};
    double terms[PARTS], top = -INFINITY, sum = 0;
    for (int part = 0; part < PARTS; part++)
      top = fmax(top, terms[part] = constants[part] - falls[part][0] * squares[0] -
                                    falls[part][1] * squares[1]);
    for (int part = 0; part < PARTS; part++)
      sum += exp(terms[part] - top);
    double own = fmax(top + log(sum) - stretch[i], -INFINITY);
    sums[i] = sums[i] == -INFINITY ? own : log_sum(sums[i], own);
  }
}

/* The points for z, with log (prior / mixture) and without the likelihood. */
static weighted_draws push(pool *out, const sorted_draws *s, matrix z) {
  const proposal *q = s->q;
  weighted_draws d = {matrix_clone(out, z), matrix_filled(out, 1, z.rows, -INFINITY).data};
  for (int64_t k = 0; k < q->count; k++) {
    pool *scratch = pool_new(out);
    int64_t first = s->starts[k], count = s->starts[k + 1] - first;
    matrix x = matrix_rows(d.x, first, count);
    add_map_density(q, k, matrix_rows(z, first, count), map_forward(scratch, q->maps[k].map, x),
                    d.log_weights + first);
    for (int64_t other = 0; other < q->count; other++) {
      if (other == k)
        continue;
      matrix back = matrix_clone(scratch, x);
      add_map_density(q, other, back, map_backward(scratch, q->maps[other].map, back),
                      d.log_weights + first);
    }
    pool_free(scratch);
  }
  for (int64_t i = 0; i < z.rows; i++)
    d.log_weights[i] = normal_log_density(matrix_row(d.x, i), z.cols, 1) - d.log_weights[i];
  return d;
}

static void add_likelihood(pool *scratch, const proposal *q, weighted_draws d, fidelity kind,
                           double sign) {
  const double *l = model_log_likelihood(scratch, &q->model, d.x, kind);
  for (int64_t i = 0; i < d.x.rows; i++) {
    d.log_weights[i] += sign * l[i];
    d.log_weights[i] = isfinite(d.log_weights[i]) ? d.log_weights[i] : -INFINITY;
  }
}

/* Each point moves under (its part of the mixture) (posterior / mixture)^power, for rising powers,
 * and its log weight becomes the mean of those on the way. */
static void anneal(pool *parent, const sorted_draws *s, matrix z, weighted_draws d,
                   random_stream *streams) {
  const proposal *q = s->q;
  double *sums = pool_copy(parent, d.log_weights, z.rows, sizeof(double));
  for (int64_t move = 1; move <= q->annealing; move++) {
    pool *scratch = pool_new(parent);
    matrix proposed = matrix_unset(scratch, z.rows, z.cols);
    for (int64_t i = 0; i < z.rows; i++) {
      double step = q->maps[s->parts[i] / PARTS].move_step, kept = sqrt(1 - step * step);

      for (int64_t m = 0; m < z.cols; m++)
        AT(proposed, i, m) =
            kept * AT(z, i, m) + step * part_width(q, s->parts[i], m) * random_normal(&streams[i]);
    }
    weighted_draws next = push(scratch, s, proposed);
    add_likelihood(scratch, q, next, SURROGATE, 1);
    double power = (double)move / (double)(q->annealing + 1);
    for (int64_t i = 0; i < z.rows; i++) {
      if (log(random_uniform(&streams[i])) < power * (next.log_weights[i] - d.log_weights[i])) {
        matrix_copy(matrix_rows(z, i, 1), matrix_rows(proposed, i, 1));
        matrix_copy(matrix_rows(d.x, i, 1), matrix_rows(next.x, i, 1));
        d.log_weights[i] = next.log_weights[i];
      }
      sums[i] += d.log_weights[i];
    }
    pool_free(scratch);
  }
  for (int64_t i = 0; i < z.rows; i++)
    d.log_weights[i] = sums[i] / (double)(q->annealing + 1);
}

static sorted_draws sort_by_map(pool *out, const proposal *q, matrix uniform) {
  sorted_draws s = {q, NEW(out, int64_t, q->count + 2), NEW(out, int64_t, uniform.rows),
                    NEW(out, int64_t, uniform.rows)};
  int64_t *parts = NEW(out, int64_t, uniform.rows);
  for (int64_t i = 0; i < uniform.rows; i++) {
    parts[i] = part_of(q, (int64_t)(AT(uniform, i, 0) * SLOTS));
    s.starts[parts[i] / PARTS + 2]++;
  }
  for (int64_t k = 0; k <= q->count; k++)
    s.starts[k + 1] += s.starts[k];
  for (int64_t i = 0; i < uniform.rows; i++) {
    int64_t place = s.starts[parts[i] / PARTS + 1]++;
    s.origins[place] = i;
    s.parts[place] = parts[i];
  }
  return s;
}

weighted_draws proposal_draw(pool *out, const proposal *q, matrix uniform, fidelity kind) {
  pool *scratch = pool_new(out);
  sorted_draws s = sort_by_map(scratch, q, uniform);
  matrix z = matrix_unset(scratch, uniform.rows, q->model.modes);
  random_stream *streams = NEW(scratch, random_stream, z.rows);
  for (int64_t i = 0; i < z.rows; i++) {
    const double *row = matrix_row(uniform, s.origins[i]);

    for (int64_t m = 0; m < z.cols; m++)
      AT(z, i, m) = part_width(q, s.parts[i], m) * normal_quantile(row[z.cols - m]);
    streams[i] = random_open((uint64_t)ldexp(row[0], 63), "annealing", (int64_t)ldexp(row[1], 62));
  }
  weighted_draws d = push(scratch, &s, z);
  add_likelihood(scratch, q, d, q->annealing > 0 ? SURROGATE : kind, 1);
  if (q->annealing > 0)
    anneal(scratch, &s, z, d, streams);
  if (q->annealing > 0 && kind == EXACT && q->model.improve) {
    add_likelihood(scratch, q, d, SURROGATE, -1);
    add_likelihood(scratch, q, d, EXACT, 1);
  }
  weighted_draws result = {matrix_unset(out, z.rows, z.cols), NEW(out, double, z.rows)};
  for (int64_t i = 0; i < z.rows; i++) {
    matrix row = matrix_rows(result.x, s.origins[i], 1);
    matrix_copy(row, matrix_rows(d.x, i, 1));
    if (d.log_weights[i] == -INFINITY)
      matrix_fill(row, 0); /* it may be NaN */
    result.log_weights[s.origins[i]] = d.log_weights[i];
  }
  pool_free(scratch);
  return result;
}

weighted_draws proposal_draw_plainly(pool *out, const proposal *q, int64_t total, uint64_t seed,
                                     fidelity kind) {
  range mine = my_part(pool_context(out), total);
  matrix uniform = matrix_unset(out, mine.count, 1 + q->model.modes);
  for (int64_t i = 0; i < mine.count; i++) {
    random_stream stream = random_open(seed, "proposal", mine.first + i);
    for (int64_t m = 0; m < uniform.cols; m++)
      AT(uniform, i, m) = random_uniform(&stream);
  }
  return proposal_draw(out, q, uniform, kind);
}

static double pilot_share(pool *parent, const proposal *q, uint64_t seed) {
  pool *scratch = pool_new(parent);
  weighted_draws d = proposal_draw_plainly(scratch, q, PILOT_POINTS, seed, SURROGATE);
  double share = effective_size(pool_context(parent), d.log_weights, d.x.rows) / PILOT_POINTS;
  log_line(pool_context(parent), "proposal   annealing %3" PRId64 "  effective share %.3f",
           q->annealing, share);
  pool_free(scratch);
  return share;
}

proposal proposal_new(pool *out, likelihood_model model, const peak_set *peaks, double goal,
                      uint64_t seed) {
  int64_t count = peaks ? peaks->count : 1;
  proposal q = {model, count, NEW(out, layered_map, count),
                .slots = NEW(out, int64_t, PARTS * count + 1)};
  deal_slots(&q, peaks, goal);
  for (int64_t k = 0; k < count; k++) {
    bridge b = {&model, matrix_zeros(out, 1, model.modes), peaks, k,
                0,      random_open(seed, "bridge", k)};
    for (int64_t m = 0; peaks && m < model.modes; m++)
      b.centre.data[m] = variable_to_normal(
          model.bases[m], free_to_variable(model.bases[m], peaks->laws[k].mean.data[m]));
    q.maps[k] = temper(out, &b, goal);
  }
  for (int64_t i = 0; i < LENGTH(ANNEALING) && !(pilot_share(out, &q, seed) >= LEAST_SHARE); i++)
    q.annealing = ANNEALING[i];
  return q;
}
