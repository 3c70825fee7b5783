#include "als/site.h"

#include "base/comm.h"

/* Rows of one half-applied block, enough for GEMM's full speed; and numbers that stay in cache. */
enum { BLOCK_ROWS = 192, CACHED_NUMBERS = 48 * 1024 };

environment environment_at_end(pool *out, const als_problem *problem) {
  environment end = {NEW(out, matrix, problem->term_count), matrix_zeros(out, 1, 1),
                     matrix_identity(out, 1)};
  for (int64_t t = 0; t < problem->term_count; t++)
    end.terms[t] = end.rhs;
  return end;
}

site site_at_nodes(const als_problem *problem) {
  return (site){.problem = problem, .mode = NODE_SITE, .size = 1};
}

site site_at_mode(pool *out, const als_problem *problem, int64_t mode, bool reversed,
                  const environment *behind, core like) {
  site s = {.problem = problem, .mode = mode, .size = like.size, .behind = behind};
  s.factors = NEW(out, local_factor, problem->term_count);
  for (int64_t t = 0; t < problem->term_count; t++)
    s.factors[t] =
        local_factor_new(out, problem->rules, problem->terms[t].factors[mode], s.size, reversed);
  if (problem->rhs) {
    s.rhs = core_resized(out, problem->rhs->cores[mode], s.size);
    s.rhs = reversed ? core_flipped(out, s.rhs) : s.rhs;
  }
  s.number = NEW(out, double, s.size);
  for (int64_t k = 0; k < s.size; k++)
    s.number[k] = problem->number_weights[mode] * basis_eigenvalue(like.basis, k);
  return s;
}

static range my_range(const site *s, const exptt_context *context, core x) {
  return s->mode == NODE_SITE ? (range){0, x.left} : my_part(context, s->behind->rhs.rows);
}

core site_part(const site *s, const exptt_context *context, core x) {
  return core_part(x, my_range(s, context, x));
}

/* One term applied to a core from behind, a block of this process's rows at a time:
 *   half[(x q), (b z)] = sum_{a,y} behind[x, a, y] blocks[q][b, a] mapped[y, q, z]. */
typedef struct {
  const site *site;
  int64_t term, points, rank;
  range mine;
  core mapped;
  int64_t step;
  matrix half, cached;
} half_stream;

static half_stream open_half(pool *out, const site *s, int64_t term, core x) {
  half_stream h = {.site = s, .term = term, .points = 1, .mapped = x};
  h.mine = my_range(s, pool_context(out), x);
  h.rank = s->problem->terms[term].spatial.cols;
  if (s->mode != NODE_SITE) {
    const local_factor *factor = &s->factors[term];
    h.points = factor->map.rows;
    h.rank = factor->right;
    h.mapped = factor->dense || h.mine.count == 0 ? x : core_mapped(out, factor->map, x);
    int64_t each = factor->left * h.points * x.right;
    h.cached = matrix_unset(out, iclamp(CACHED_NUMBERS / each, 1, x.left) * factor->left,
                            h.points * x.right);
  }
  int64_t blocks = imax(1, h.mine.count * h.points / BLOCK_ROWS);
  h.step = imax(1, (h.mine.count + blocks - 1) / blocks);
  h.half = matrix_unset(out, h.step * h.points, h.rank * x.right);
  return h;
}

static void half_at_mode(const half_stream *h, range rows, matrix half) {
  const local_factor *factor = &h->site->factors[h->term];
  matrix behind = matrix_rows(h->site->behind->terms[h->term], rows.first, rows.count);
  int64_t step = h->cached.rows / factor->left;
  for (int64_t first = 0; first < rows.count; first += step) {
    matrix some = matrix_block(behind, first, step);
    matrix reached = matrix_rows(h->cached, 0, some.rows * factor->left);
    gemm(NN, 1, matrix_reshape(some, reached.rows, h->mapped.left), core_wide(h->mapped), 0,
         reached);
    for (int64_t i = 0; i < some.rows; i++)
      local_factor_apply(factor, matrix_rows(reached, i * factor->left, factor->left),
                         matrix_rows(half, (first + i) * h->points, h->points));
  }
}

/* The block that starts `done` rows into this process's part. */
static matrix half_block(const half_stream *h, int64_t done) {
  range rows = {h->mine.first + done, imin(h->step, h->mine.count - done)};
  matrix half = matrix_rows(h->half, 0, rows.count * h->points);
  if (h->site->mode == NODE_SITE)
    set_row_products(half, matrix_rows(h->site->problem->terms[h->term].spatial, done, rows.count),
                     matrix_rows(core_wide(h->mapped), done, rows.count));
  else
    half_at_mode(h, rows, half);
  return half;
}

static bool has_map(const site *s, int64_t term) {
  return s->mode != NODE_SITE && !s->factors[term].dense;
}

/* This process's part of b with only what lies behind contracted: [(x k), a]. */
static matrix half_rhs(pool *out, const site *s) {
  if (s->mode == NODE_SITE)
    return s->problem->rhs->spatial;
  range mine = my_part(pool_context(out), s->behind->rhs.rows);
  return core_tall(
      core_left_multiplied(out, matrix_rows(s->behind->rhs, mine.first, mine.count), s->rhs));
}

/* Adds this process's part of (N behind + N of this mode) x. */
static void add_number(const site *s, const exptt_context *context, core x, core part) {
  if (s->mode == NODE_SITE)
    return;
  range mine = my_part(context, x.left);
  gemm(NN, 1, matrix_rows(s->behind->number, mine.first, mine.count), core_wide(x), 1,
       core_wide(part));
  for (int64_t k = 0; k < x.size; k++)
    matrix_add(core_slice(part, k), s->number[k], core_slice(core_part(x, mine), k));
}

/* Carves the next matrix out of a block that one message will sum. */
static matrix carve(matrix *rest, int64_t rows, int64_t cols) {
  matrix carved = matrix_view(rest->data, rows, cols);
  *rest = matrix_cols(*rest, rows * cols, rest->cols - rows * cols);
  return carved;
}

static int64_t rank_ahead(const site *s, int64_t term) {
  return s->mode == NODE_SITE ? s->problem->terms[term].spatial.cols : s->factors[term].right;
}

static void contract_term(pool *parent, const site *s, int64_t term, core test, core x, matrix to) {
  pool *scratch = pool_new(parent);
  half_stream h = open_half(scratch, s, term, x);
  matrix tests =
      core_tall(has_map(s, term) ? core_mapped(scratch, s->factors[term].map, test) : test);
  for (int64_t done = 0; done < h.mine.count; done += h.step) {
    matrix half = half_block(&h, done);
    gemm(TN, 1, matrix_rows(tests, done * h.points, half.rows), half, 1, to);
  }
  pool_free(scratch);
}

/* Adds this process's part of the contraction, but for N. */
static void add_contraction(pool *parent, const site *s, core test, core x, const environment *to) {
  for (int64_t t = 0; t < s->problem->term_count; t++)
    contract_term(parent, s, t, test, x, to->terms[t]);
  if (!s->problem->rhs)
    return;
  pool *scratch = pool_new(parent);
  gemm(TN, 1, core_tall(test), half_rhs(scratch, s), 1, to->rhs);
  pool_free(scratch);
}

/* Zeros, in one `block`. */
static environment environment_new(pool *out, const site *s, int64_t tests, int64_t trials,
                                   matrix *block) {
  const als_problem *problem = s->problem;
  int64_t sides = !problem->rhs          ? 0
                  : s->mode == NODE_SITE ? problem->rhs->spatial.cols
                                         : s->rhs.right;
  int64_t width = sides;
  for (int64_t t = 0; t < problem->term_count; t++)
    width += rank_ahead(s, t) * trials;
  matrix rest = *block = matrix_zeros(out, 1, tests * width + trials * trials);
  environment next = {.terms = NEW(out, matrix, problem->term_count)};
  for (int64_t t = 0; t < problem->term_count; t++)
    next.terms[t] = carve(&rest, tests, rank_ahead(s, t) * trials);
  next.rhs = carve(&rest, tests, sides);
  next.number = carve(&rest, trials, trials);
  return next;
}

static environment some_tests(pool *out, const site *s, const environment *all, range tests) {
  environment some = {.terms = NEW(out, matrix, s->problem->term_count)};
  for (int64_t t = 0; t < s->problem->term_count; t++)
    some.terms[t] = matrix_rows(all->terms[t], tests.first, tests.count);
  some.rhs = matrix_rows(all->rhs, tests.first, tests.count);
  return some;
}

environment site_contract(pool *out, const site *s, core test_part, core x) {
  matrix block;
  environment all = environment_new(out, s, test_part.right, x.right, &block);
  add_contraction(out, s, test_part, x, &all);
  comm_sum_matrix(pool_context(out), block);
  all.number = (matrix){0};
  return all;
}

environment site_advance(pool *out, const site *s, core x, extra_tests *more) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  core mine = site_part(s, context, x), test = mine;
  if (more)
    test = core_from_tall(matrix_beside(scratch, core_tall(mine), more->fresh), mine);
  matrix block;
  environment all = environment_new(out, s, test.right, x.right, &block);
  add_contraction(scratch, s, test, x, &all);
  environment own = some_tests(out, s, &all, (range){0, x.right});
  own.number = all.number;
  core numbered =
      core_zeros(scratch, s->mode == NODE_SITE ? 0 : mine.left, x.size, x.right, x.basis);
  add_number(s, context, x, numbered);
  gemm(TN, 1, matrix_rows(core_tall(mine), 0, numbered.left * x.size), core_tall(numbered), 0,
       own.number);
  if (more)
    more->result = some_tests(out, s, &all, (range){x.right, more->fresh.cols});
  if (more && more->older) {
    site probing = *s;
    probing.behind = more->older;
    add_contraction(scratch, &probing, more->carried, x, &more->result);
  }
  pool_free(scratch);
  comm_sum_matrix(context, block);
  return own;
}

static void apply_term(pool *parent, const site *s, int64_t term, core x, matrix ahead, core to) {
  pool *scratch = pool_new(parent);
  half_stream h = open_half(scratch, s, term, x);
  bool mapped = has_map(s, term);
  core sum = mapped ? core_unset(scratch, to.left, h.points, to.right, to.basis) : to;
  for (int64_t done = 0; done < h.mine.count; done += h.step) {
    matrix half = half_block(&h, done);
    gemm(NT, 1, half, ahead, mapped ? 0 : 1,
         matrix_rows(core_tall(sum), done * h.points, half.rows));
  }
  if (mapped)
    core_add_mapped_back(to, s->factors[term].map, sum);
  pool_free(scratch);
}

core site_apply(pool *out, const site *s, core x, const environment *ahead) {
  core mine = site_part(s, pool_context(out), x);
  core part = core_zeros(out, mine.left, x.size, ahead->rhs.rows, x.basis);
  for (int64_t t = 0; t < s->problem->term_count; t++)
    apply_term(out, s, t, x, ahead->terms[t], part);
  if (ahead->number.rows > 0) {
    add_number(s, pool_context(out), x, part);
    gemm(NT, 1, core_tall(mine), ahead->number, 1, core_tall(part));
  }
  return part;
}

core site_rhs(pool *out, const site *s, const environment *ahead) {
  pool *scratch = pool_new(out);
  matrix tested = multiply(out, NT, half_rhs(scratch, s), ahead->rhs);
  pool_free(scratch);
  return core_from_tall(tested, (core){.size = s->size, .basis = s->rhs.basis});
}

double site_apply_flops(const site *s, core x) {
  double per_entry = 2.0 * (double)((x.left + x.right) * x.size);
  for (int64_t t = 0; t < s->problem->term_count; t++) {
    const local_factor *f = &s->factors[t];
    int64_t middle = f->left * f->right * (f->dense ? x.size : 1);
    per_entry += 2.0 * (double)f->map.rows *
                 (double)(f->left * x.left + middle + f->right * x.right + 2 * x.size);
  }
  return per_entry * (double)(x.left * x.right);
}
