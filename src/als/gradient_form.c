#include "als/gradient_form.h"

#include "base/size_limits.h"
#include "tt/bilinear.h"

#include <math.h>

typedef struct {
  gradient_map left, right;
  int64_t modes, first; /* of the coefficients, and the argument's mode that is their first */
  quadrature_cache *rules;
} form;

typedef struct {
  const gradient_part *left, *right;
} part_pair;

/* False if the parts belong to different equations, so that their product is 0. */
static bool pair_at(const form *f, int64_t index, part_pair *pair) {
  *pair =
      (part_pair){&f->left.parts[index / f->right.count], &f->right.parts[index % f->right.count]};
  return pair->left->equation == pair->right->equation;
}

static int64_t pair_count(const form *f) {
  return f->left.count * f->right.count;
}

/* A pair's states, before or after the differentiated mode, among those of one bond. None are after
 * it at the first bond, and at the last bond all pairs end in one. */
static range states_of(const form *f, int64_t bond, int64_t index, bool after) {
  if (bond == f->modes)
    return (range){0, after};
  int64_t kinds = bond > 0 ? 2 : 1, first = 0, count = 0;
  for (int64_t i = 0; i <= index; i++) {
    part_pair p;
    first += kinds * count;
    count = pair_at(f, i, &p)
                ? p.left->coefficient->cores[bond].left * p.right->coefficient->cores[bond].left
                : 0;
  }
  return (range){first + (after ? count : 0), after && bond == 0 ? 0 : count};
}

static int64_t rank_at(const form *f, int64_t bond) {
  range last = states_of(f, bond, pair_count(f) - 1, true);
  return last.first + last.count;
}

static matrix form_rows(pool *out, const void *data, range nodes) {
  const form *f = data;
  matrix rows = matrix_unset(out, nodes.count, rank_at(f, 0));
  part_pair p;
  for (int64_t index = 0; index < pair_count(f); index++) {
    if (!pair_at(f, index, &p))
      continue;
    matrix a = p.left->coefficient->spatial, b = p.right->coefficient->spatial;
    range states = states_of(f, 0, index, false);
    pool *scratch = pool_new(out);
    matrix_copy(matrix_cols(rows, states.first, states.count),
                matrix_row_products(scratch, matrix_rows(a, nodes.first, nodes.count),
                                    matrix_rows(b, nodes.first, nodes.count)));
    pool_free(scratch);
  }
  return rows;
}

/* A part at the Gauss points of one mode: [a, q, i, b] = coefficient[a, q, b] argument[q, i]. */
typedef struct {
  core coefficient;
  matrix argument;
} part_values;

static part_values part_at_points(pool *out, const quadrature *rule, const gradient_part *part,
                                  core c, int64_t size, bool derived) {
  /* The weight goes with the higher degree, whose values alone might overflow. */
  bool in_c = c.size > size;
  matrix of_c = in_c ? quadrature_weighted(rule, c.size) : quadrature_values(out, rule, c.size);
  matrix argument = in_c ? quadrature_values(out, rule, size) : quadrature_weighted(rule, size);
  if (derived && part->derives_argument)
    argument = quadrature_slopes(out, rule, argument);
  else if (derived)
    of_c = quadrature_slopes(out, rule, of_c);
  return (part_values){core_mapped(out, of_c, c), argument};
}

/* to[s, (i j), (x' y')] += sum_{q,x,y} from[s, (x y)] a[x, q, i, x'] b[y, q, j, y'], where the last
 * index of `to` starts at `offset`. */
static void add_product(pool *parent, matrix from, part_values a, part_values b, core to,
                        int64_t offset) {
  pool *scratch = pool_new(parent);
  matrix products = matrix_unset(scratch, a.argument.rows, to.size);
  for (int64_t q = 0; q < products.rows; q++)
    gemm(TN, 1, matrix_rows(a.argument, q, 1), matrix_rows(b.argument, q, 1), 0,
         matrix_of_row(products, q, a.argument.cols, b.argument.cols));
  core at_points = core_zeros(scratch, from.rows, products.rows,
                              a.coefficient.right * b.coefficient.right, to.basis);
  bilinear_step(scratch, from, a.coefficient, b.coefficient, at_points);
  for (int64_t s = 0; s < from.rows; s++)
    gemm(TN, 1, products, core_fibre(at_points, s), 1,
         matrix_cols(core_fibre(to, s), offset, at_points.right));
  pool_free(scratch);
}

/* Takes one pair's states across mode m of the coefficients. */
static void step_pair(pool *scratch, const form *f, int64_t index, int64_t m, bool reversed,
                      matrix states, core to) {
  part_pair p;
  if (!pair_at(f, index, &p))
    return;
  core a = p.left->coefficient->cores[m], b = p.right->coefficient->cores[m];
  a = reversed ? core_flipped(scratch, a) : a;
  b = reversed ? core_flipped(scratch, b) : b;
  int64_t rows = f->left.sizes[f->first + m], cols = f->right.sizes[f->first + m];
  int64_t widest = imax(imax(a.size, b.size), imax(rows, cols));
  const quadrature *rule = quadrature_cached(
      f->rules, a.basis, imax(widest, points_for_degree(a.size + b.size + rows + cols - 4)));
  static const bool moves[][2] = {{false, false}, {false, true}, {true, true}};
  for (int i = 0; i < LENGTH(moves); i++) {
    range left = states_of(f, m, index, moves[i][0]);
    range right = states_of(f, m + 1, index, moves[i][1]);
    range source = reversed ? right : left, target = reversed ? left : right;
    bool derived = moves[i][0] != moves[i][1];
    if (source.count > 0 && target.count > 0)
      add_product(scratch, matrix_cols(states, source.first, source.count),
                  part_at_points(scratch, rule, p.left, a, rows, derived),
                  part_at_points(scratch, rule, p.right, b, cols, derived), to, target.first);
  }
}

/* In the mode of the components, a pair's states pass unchanged through one entry. */
static void step_components(const form *f, matrix states, core to) {
  part_pair p;
  for (int64_t index = 0; index < pair_count(f); index++) {
    if (!pair_at(f, index, &p))
      continue;
    range own = states_of(f, 0, index, false);
    matrix slice = core_slice(to, p.left->component * f->right.sizes[0] + p.right->component);
    matrix_copy(matrix_cols(slice, own.first, own.count),
                matrix_cols(states, own.first, own.count));
  }
}

static core form_step(pool *out, const void *data, int64_t mode, bool reversed, matrix states) {
  const form *f = data;
  int64_t m = mode - f->first;
  core to = core_zeros(out, states.rows, f->left.sizes[mode] * f->right.sizes[mode],
                       rank_at(f, imax(m + !reversed, 0)),
                       f->left.parts[0].coefficient->cores[imax(m, 0)].basis);
  if (m < 0)
    step_components(f, states, to);
  for (int64_t index = 0; m >= 0 && index < pair_count(f); index++) {
    pool *scratch = pool_new(out);
    step_pair(scratch, f, index, m, reversed, states, to);
    pool_free(scratch);
  }
  return to;
}

implicit_train gradient_form(pool *out, gradient_map left, gradient_map right) {
  const train *c = left.parts[0].coefficient;
  form *f = NEW(out, form, 1);
  *f = (form){left, right, c->modes, left.has_components, quadrature_cache_new(out)};
  train *like = pool_copy(out, c, 1, sizeof *c);
  like->modes += f->first;
  return (implicit_train){like, f, form_rows, form_step};
}

/* Spreads the factor of an operator, which grows like sqrt(size)^modes, over its cores. */
static void spread_scale(train *t, const int64_t *left_sizes, const int64_t *right_sizes) {
  double log_spread = 0;
  for (int64_t m = 0; m < t->modes; m++) {
    double identity_norm = sqrt((double)imin(left_sizes[m], right_sizes[m]));
    t->cores[m] = core_resized(t->memory, t->cores[m], left_sizes[m] * right_sizes[m]);
    matrix_scale(core_wide(t->cores[m]), identity_norm);
    log_spread += log(identity_norm);
  }
  for (int64_t j = 0; j < t->spatial.rows; j++)
    t->log_scale[j] -= log_spread;
  train_fold_whole_scale(t);
}

train *gradient_form_rounded(pool *out, gradient_map left, gradient_map right, double tolerance) {
  pool *scratch = pool_new(out);
  implicit_train whole = gradient_form(scratch, left, right);
  implicit_goal goal = {.tolerance = tolerance, .max_rank = RANK_LIMIT};
  for (int64_t i = 0; i < left.count; i++)
    goal.expected_rank += train_largest_rank(left.parts[i].coefficient);
  train *rounded = implicit_round(out, &whole, goal);
  spread_scale(rounded, left.sizes, right.sizes);
  pool_free(scratch);
  return rounded;
}

bool widen_sizes(int64_t *sizes, const train *u, int64_t first_mode, int64_t max_size) {
  bool widened = false;
  for (int64_t m = first_mode; m < u->modes; m++)
    if (u->cores[m].size >= sizes[m] && sizes[m] < max_size) {
      sizes[m] = imin(sizes[m] + sizes[m] / 2 + 2, max_size);
      widened = true;
    }
  return widened;
}
