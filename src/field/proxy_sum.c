#include "field/proxy_sum.h"

#include "basis/quadrature.h"
#include "field/pair_sum.h"

#include <math.h>

/* The sources of a box are taken so many at a time, in the cache. */
enum { BLOCK_SOURCES = 256 };

typedef struct {
  regular_grid boxes;
  double points[ORDER_LIMIT]; /* Gauss's, from 0 to 1 */
  double scales[ORDER_LIMIT]; /* of their Lagrange polynomials */
  int64_t count;              /* the proxies of a box */
} proxy_rule;

static proxy_rule proxy_rule_new(pool *scratch, regular_grid boxes) {
  int order = boxes.orders[2];
  proxy_rule rule = {boxes, .count = (int64_t)boxes.orders[0] * boxes.orders[1] * order};
  quadrature gauss = quadrature_new(scratch, EXPTT_LEGENDRE, order);
  for (int a = 0; a < order; a++) {
    rule.points[a] = (1 + gauss.points[a]) / 2;
    rule.scales[a] = 1;
    for (int b = 0; b < order; b++)
      rule.scales[a] /= a == b ? 1 : (gauss.points[a] - gauss.points[b]) / 2;
  }
  return rule;
}

INLINED void lagrange(const proxy_rule *rule, int order, double t, double *p) {
  double below = 1, above = 1;
  for (int a = 0; a < order; below *= t - rule->points[a++])
    p[a] = below * rule->scales[a];
  for (int a = order - 1; a >= 0; above *= t - rule->points[a--])
    p[a] *= above;
}

INLINED void tabulate_fixed(const proxy_rule *rule, int order, matrix sources, matrix table) {
  const int *orders = rule->boxes.orders;
  for (int64_t n = 0; n < sources.rows; n++) {
    double p[3][ORDER_LIMIT] = {{1}, {1}, {1}}, t = 0, *row = matrix_row(table, n);
    for (int axis = 0; axis < 3; axis++)
      if (orders[axis] > 1) {
        grid_cell(&rule->boxes, axis, matrix_row(sources, n), &t);
        lagrange(rule, order, t, p[axis]);
      }
    for (int i = 0; i < orders[0]; i++)
      for (int j = 0; j < orders[1]; j++, row += order)
        for (int k = 0; k < order; k++)
          row[k] = p[0][i] * p[1][j] * p[2][k];
  }
}

/* (sources, proxies): the proxies' Lagrange polynomials. */
VECTORISED static void tabulate(proxy_rule rule, matrix sources, matrix table) {
  if (rule.boxes.orders[2] == ORDER_LIMIT)
    tabulate_fixed(&rule, ORDER_LIMIT, sources, table);
  else
    tabulate_fixed(&rule, rule.boxes.orders[2], sources, table);
}

/* The proxies of the box of `member`. */
static matrix place_proxies(pool *out, const proxy_rule *rule, matrix member) {
  const regular_grid *boxes = &rule->boxes;
  matrix proxies = matrix_unset(out, rule->count, member.cols);
  for (int64_t i = 0; i < rule->count; i++) {
    matrix_copy(matrix_rows(proxies, i, 1), member);
    for (int64_t axis = 2, rest = i; axis >= 0 && boxes->orders[axis] > 1;
         rest /= boxes->orders[axis--]) {
      double t = 0;
      grid_cell(boxes, (int)axis, member.data, &t);
      AT(proxies, i, boxes->axes[axis]) +=
          (rule->points[rest % boxes->orders[axis]] - t) * boxes->spacing[axis];
    }
  }
  return proxies;
}

/* Whether the target is nearer to the box of `member` than that box is wide. */
static bool is_near(const regular_grid *boxes, const double *member, const double *target) {
  double square = 0, width = 0, t = 0;
  for (int axis = 2; axis >= 0 && boxes->orders[axis] > 1; axis--) {
    grid_cell(boxes, axis, member, &t);
    double spacing = boxes->spacing[axis], centre = member[boxes->axes[axis]] + (0.5 - t) * spacing;
    square += pow(fmax(0, fabs(target[boxes->axes[axis]] - centre) - spacing / 2), 2);
    width = fmax(width, spacing);
  }
  return square < width * width;
}

static void add_box(pool *scratch, const correlation *c, const proxy_rule *rule, matrix sources,
                    matrix charges, const int64_t *rows, int64_t count, matrix targets,
                    matrix sums) {
  matrix member = matrix_rows(sources, rows[0], 1);
  int64_t *near = NEW(scratch, int64_t, targets.rows), near_count = 0;
  for (int64_t i = 0; i < targets.rows; i++)
    if (is_near(&rule->boxes, member.data, matrix_row(targets, i)))
      near[near_count++] = i;
  matrix near_targets = matrix_pick_rows(scratch, targets, near, near_count),
         near_sums = matrix_pick_rows(scratch, sums, near, near_count),
         spread = matrix_zeros(scratch, rule->count, charges.cols),
         table = matrix_unset(scratch, BLOCK_SOURCES, rule->count);
  pool *step = pool_new(scratch);
  for (int64_t first = 0; first < count; first += BLOCK_SOURCES) {
    pool_clear(step);
    int64_t size = imin(BLOCK_SOURCES, count - first);
    matrix from = matrix_pick_rows(step, sources, rows + first, size),
           amounts = matrix_pick_rows(step, charges, rows + first, size);
    add_own_sources(step, c, from, amounts, near_targets, near_sums);
    tabulate(*rule, from, table);
    gemm(TN, 1, matrix_rows(table, 0, size), amounts, 1, spread);
  }
  add_own_sources(scratch, c, place_proxies(scratch, rule, member), spread, targets, sums);
  for (int64_t i = 0; i < near_count; i++) /* in place of what the proxies gave them */
    matrix_copy(matrix_rows(sums, near[i], 1), matrix_rows(near_sums, i, 1));
}

void add_by_proxies(pool *parent, const correlation *c, regular_grid boxes, matrix sources,
                    matrix charges, matrix targets, matrix sums) {
  pool *scratch = pool_new(parent), *step = pool_new(scratch);
  proxy_rule rule = proxy_rule_new(scratch, boxes);
  cell_lists lists = grid_sort(scratch, &boxes, sources);
  for (int64_t box = 0; box < boxes.count; box++) {
    int64_t count = lists.starts[box + 1] - lists.starts[box];
    pool_clear(step);
    if (count > 0)
      add_box(step, c, &rule, sources, charges, lists.rows + lists.starts[box], count, targets,
              sums);
  }
  pool_free(scratch);
}
