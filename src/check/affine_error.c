#include "check/affine_error.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/round_off.h"
#include "basis/exp_series.h"
#include "linalg/tall.h"
#include "tt/graded.h"
#include "tt/staircase.h"
#include "tt/terms.h"

#include <float.h>
#include <math.h>

enum { NODE_BLOCK = 256 };
/* A route is accurate enough if its slack is at most this share of the bound. */
static const double SLACK_SHARE = 0.25;
/* A node this many times as far from the pivots' span as usual is projected by itself. */
static const double OUTLIER = 8;

/* From the fastest to the most accurate. */
typedef enum {
  BY_PIVOTS,
  BY_NORMS, /* 1 - |p|^2 as it stands, which cancels */
  BY_PARTS  /* the sum of all that each mode's projection drops */
} route_kind;

typedef struct {
  const train *u;
  matrix slope_map;
  staircase *steps; /* (modes) */
  matrix *maps;     /* (modes): the cores' columns that are not 0 */
  const pivot_nodes *pivots;
  matrix basis_rows; /* p for the orthonormal basis of the pivots' span */
} projector;

/* For a block of nodes: |e - r U| <= slack + sqrt(lost + |p - r|^2). */
typedef struct {
  matrix p;
  double *lost, *slack;
} projection;

/* Adds the squares of what lies beyond the staircase, and of what the core does not span. */
static void add_dropped(pool *scratch, const projector *q, int64_t m, matrix slopes, matrix terms,
                        matrix state, matrix columns, matrix next, double *lost) {
  const staircase *s = &q->steps[m];
  const double *tails = exp_series_tails(scratch, q->u->cores[m].basis, slopes, s->size);
  gemm(NN, -1, next, q->maps[m], 1, columns);
  for (int64_t j = 0; j < state.rows; j++) {
    lost[j] += row_square(columns, j) + tails[j] * row_square(state, j);
    for (int64_t k = 0; k < s->size; k++)
      lost[j] += pow(AT(terms, j, k), 2) *
                 row_square(matrix_cols(state, s->widths[k], s->right - s->widths[k]), j);
  }
}

static double norm_noise(const train *u) {
  return ROUND_OFF * sqrt((double)u->modes);
}

static projection project(pool *out, const projector *q, matrix rows, route_kind route) {
  projection result = {matrix_filled(out, rows.rows, 1, 1), NEW(out, double, rows.rows),
                       NEW(out, double, rows.rows)};
  matrix slopes = multiply(out, NN, rows, q->slope_map);
  pool *held = pool_new(out), *scratch = pool_new(out);
  progress_meter loop = meter_begin(pool_context(out), "projection", 1);
  for (int64_t m = q->u->modes - 1; m >= 0; m--) {
    meter_at(&loop, share_of_pass(m, q->u->modes));
    pool *step = pool_new(out);
    matrix column = matrix_cols(slopes, m, 1), state = result.p;
    matrix terms = exp_series(scratch, q->u->cores[m].basis, column, q->steps[m].size);
    matrix columns = staircase_products(scratch, &q->steps[m], terms, state);
    result.p = multiply(step, NT, columns, q->maps[m]);
    if (route == BY_PARTS)
      add_dropped(scratch, q, m, column, terms, state, columns, result.p, result.lost);
    pool_clear(scratch);
    pool_free(held);
    held = step;
  }
  meter_end(&loop);
  for (int64_t j = 0; j < rows.rows && route != BY_PARTS; j++)
    result.lost[j] = fmax(1 - row_square(result.p, j), 0) + norm_noise(q->u);
  return result;
}

static projection project_by_pivots(pool *out, const projector *q, matrix rows) {
  matrix c = exp_kernel(out, rows, q->pivots->rows);
  times_triangle(c, q->pivots->inverse);
  projection result = {multiply(out, NN, c, q->basis_rows), NEW(out, double, rows.rows),
                       NEW(out, double, rows.rows)};
  double noise = q->pivots->noise, far = OUTLIER * (q->pivots->distance + sqrt(noise));
  int64_t *outliers = NEW(out, int64_t, rows.rows), count = 0;
  for (int64_t j = 0; j < rows.rows; j++) {
    double inside = row_square(c, j);
    result.slack[j] = sqrt(fabs(1 - inside) + noise);
    result.lost[j] = fabs(inside - row_square(result.p, j)) + noise + norm_noise(q->u);
    if (!(result.slack[j] <= far))
      outliers[count++] = j;
  }
  if (count == 0)
    return result;
  projection own = project(out, q, matrix_pick_rows(out, rows, outliers, count), BY_NORMS);
  for (int64_t i = 0; i < count; i++) {
    matrix_copy(matrix_rows(result.p, outliers[i], 1), matrix_rows(own.p, i, 1));
    result.lost[outliers[i]] = own.lost[i];
    result.slack[outliers[i]] = 0;
  }
  return result;
}

static projector projector_for(pool *out, const exponent *e, const pivot_nodes *pivots,
                               const train *u) {
  projector q = {u, train_slope_map(out, e->varying), NEW(out, staircase, u->modes),
                 NEW(out, matrix, u->modes), .pivots = pivots};
  for (int64_t m = 0; m < u->modes; m++) {
    q.steps[m] = staircase_around(out, u->cores[m]);
    q.maps[m] = staircase_gather(out, &q.steps[m], u->cores[m]);
  }
  if (pivots) {
    matrix mine = project(out, &q, my_rows(pool_context(out), pivots->rows), BY_NORMS).p;
    q.basis_rows = multiply(out, TN, pivots->inverse, comm_gather_rows(out, mine));
  }
  return q;
}

double *affine_log_means(pool *out, const exponent *e, double factor) {
  const train *h = e->varying;
  double *means = NEW(out, double, h->spatial.rows);
  if (train_has_basis(e->varying, EXPTT_HERMITE)) {
    for (int64_t j = 0; j < h->spatial.rows; j++)
      means[j] = factor * factor * row_square(h->spatial, j) / 2;
    return means;
  }
  pool *scratch = pool_new(out), *step = pool_new(scratch);
  matrix map = train_slope_map(scratch, h);
  for (int64_t first = 0; first < h->spatial.rows; first += NODE_BLOCK) {
    pool_clear(step);
    matrix slopes = multiply(step, NN, matrix_block(h->spatial, first, NODE_BLOCK), map);
    for (int64_t j = 0; j < slopes.rows; j++)
      for (int64_t m = 0; m < h->modes; m++)
        means[first + j] += exp_log_mean(h->cores[m].basis, factor * AT(slopes, j, m));
  }
  pool_free(scratch);
  return means;
}

/* Makes the choice for node j, and returns |p - r|^2. It spoils `p`. */
static double choose_row(train *u, int64_t j, matrix p, double log_norm, row_choice choice) {
  matrix row = matrix_rows(u->spatial, j, 1);
  double factor = choice == AS_GIVEN       ? exp(fmin(u->log_scale[j] - log_norm, 300))
                  : choice == BEST_FACTORS ? matrix_dot(p, row)
                                           : matrix_norm(p);
  if (choice != AS_GIVEN)
    u->log_scale[j] = log_norm + log(fmax(fabs(factor), DBL_MIN));
  if (choice == BEST_ROWS) {
    double inverse = factor >= DBL_MIN ? 1 / factor : 0;
    for (int64_t x = 0; x < row.cols; x++)
      row.data[x] = inverse * p.data[x];
    return 0;
  }
  matrix_add(p, -factor, row);
  matrix_scale(row, factor < 0 ? -1 : 1);
  return matrix_dot(p, p);
}

/* Returns the root mean square of the slack. */
static double pass_over_nodes(pool *parent, const exponent *e, const projector *q, route_kind route,
                              train *u, row_choice choice, double *squares) {
  pool *scratch = pool_new(parent), *step = pool_new(scratch);
  const double *log_squares = affine_log_means(scratch, e, 2);
  double slack = 0;
  progress_meter loop = meter_begin(pool_context(parent), "nodes", (double)u->spatial.rows);
  for (int64_t first = 0; first < u->spatial.rows; first += NODE_BLOCK) {
    meter_at(&loop, (double)first);
    pool_clear(step);
    stop_if_asked(pool_context(parent));
    matrix rows = matrix_block(e->varying->spatial, first, NODE_BLOCK);
    projection block =
        route == BY_PIVOTS ? project_by_pivots(step, q, rows) : project(step, q, rows, route);
    for (int64_t i = 0, j = first; i < rows.rows; i++, j++) {
      double miss = choose_row(u, j, matrix_rows(block.p, i, 1), log_squares[j] / 2, choice);
      double bound = block.slack[i] + sqrt(block.lost[i] + miss) + affine_input_error(e, j);
      squares[j] = bound * bound;
      slack += route == BY_PIVOTS  ? block.slack[i] * block.slack[i]
               : route == BY_NORMS ? norm_noise(u)
                                   : 0;
    }
  }
  meter_end(&loop);
  pool_free(scratch);
  return sqrt(comm_sum_of(pool_context(parent), slack) / (double)u->nodes);
}

nodal_errors affine_errors(pool *out, const exponent *e, const pivot_nodes *pivots, train *u,
                           row_choice choice, double expected) {
  profile *timing = &pool_context(out)->profile;
  const char *outer = profile_enter(timing, "nodes");
  if (choice == BEST_ROWS)
    u->spatial = matrix_unset(u->memory, e->varying->spatial.rows, u->cores[0].left);
  nodal_errors errors = {.squares = NEW(out, double, u->spatial.rows)};
  pool *scratch = pool_new(out);
  projector q = projector_for(scratch, e, pivots, u);
  route_kind route = pivots                                         ? BY_PIVOTS
                     : sqrt(norm_noise(u)) < SLACK_SHARE * expected ? BY_NORMS
                                                                    : BY_PARTS;
  for (;; route++) {
    double slack = pass_over_nodes(scratch, e, &q, route, u, choice, errors.squares);
    errors.error = root_mean(u, errors.squares);
    if (route == BY_PARTS || slack <= SLACK_SHARE * errors.error)
      break;
  }
  pool_free(scratch);
  profile_enter(timing, outer);
  return errors;
}
