#include "field/kl_checkpoint.h"

#include "base/random.h"
#include "field/kl_released.h"
#include "linalg/tall.h"

#include <exptt/files.h>
#include <inttypes.h>

/* Of the operator's image. It is far below field.tol, so the pairs are those of this operator. */
static const double OPERATOR_ROUND_OFF = 1e-11;
/* An unfinished state is several times as large as the field, so it is seldom saved unasked. */
static const double LEAST_INTERVAL = 600;

static void sign(checkpoint *c, const kl_operator *a) {
  pool *scratch = pool_new(c->memory);
  matrix vector = matrix_unset(scratch, a->mine.count, 1);
  matrix image = matrix_zeros(scratch, a->nodes.rows, 1);
  for (int64_t k = 0; k < vector.rows; k++) {
    random_stream stream = random_open(0, "kl signature", a->mine.first + k);
    AT(vector, k, 0) = 2 * random_uniform(&stream) - 1;
  }
  kl_integrate(scratch, a, vector, a->nodes, image);
  checkpoint_sign(c, image);
  c->round_off = OPERATOR_ROUND_OFF;
  pool_free(scratch);
}

/* Sets the path to the problem's file, which it opens, or else to the first free one. */
static bool find_file(checkpoint *c, const char *stem) {
  for (int i = 0;; i++) {
    c->options.path = pool_format(c->memory, EXPTT_KL_CHECKPOINT, stem, i);
    if (!checkpoint_peek(c))
      return false;
    if (!checkpoint_mismatch(c))
      return true;
    checkpoint_close(c);
  }
}

static void offer(void *data, const lanczos_state *state) {
  checkpoint *c = data;
  if (!checkpoint_is_due(c, LEAST_INTERVAL))
    return;
  checkpoint_begin(c);
  report_number(c->fields, "coupled", (double)state->coupled);
  report_number(c->fields, "steps", (double)state->steps);
  report_number(c->fields, "unjudged_work", state->unjudged_work);
  checkpoint_write(c, "vectors", state->vectors);
  checkpoint_write(c, "projected", my_rows(pool_context(c->memory), state->projected));
  checkpoint_commit(c);
}

static leading_pairs load_pairs(pool *out, const checkpoint *c, const kl_operator *a,
                                int64_t count) {
  matrix values = checkpoint_read(out, c, "values", count, (range){0, count});
  matrix vectors = checkpoint_read(out, c, "vectors", a->size, a->mine);
  checkpoint_require(c, values.cols == 1 && vectors.cols == count);
  log_line(pool_context(out), "KL expansion: the eigenpairs are taken from %s", c->options.path);
  return (leading_pairs){values.data, vectors};
}

static lanczos_state load_state(const checkpoint *c, const kl_operator *a, lanczos_goal goal) {
  double coupled = exptt_report_number(c->fields, "coupled");
  double steps = exptt_report_number(c->fields, "steps");
  int64_t size = checkpoint_shape(c, "projected").extents[0];
  checkpoint_require(c, steps >= 1 && steps < 1e9 && coupled >= 0 && coupled < (double)size &&
                            lanczos_holds(goal, size));
  lanczos_state state = {checkpoint_read(c->memory, c, "vectors", a->size, a->mine),
                         checkpoint_read(c->memory, c, "projected", size, (range){0, size}),
                         (int64_t)coupled, (int64_t)steps,
                         exptt_report_number(c->fields, "unjudged_work")};
  checkpoint_require(c, state.vectors.cols == size && state.projected.cols == size);
  log_line(pool_context(c->memory), "KL expansion: resuming at step %.0f from %s", steps,
           c->options.path);
  return state;
}

static leading_pairs compute(pool *out, const kl_operator *a, lanczos_goal goal, bool dense) {
  return dense ? kl_dense_pairs(out, a, goal.count) : kl_iterated_pairs(out, a, goal);
}

static bool keeps_checkpoints(const exptt_settings *settings) {
  return settings_given(settings, "solver.checkpoint") &&
         !settings_flag(settings, "solver.dry_run");
}

bool kl_checkpoint_is_released(pool *parent, const exptt_settings *settings) {
  if (!keeps_checkpoints(settings))
    return false;
  pool *scratch = pool_new(parent);
  checkpoint *c = checkpoint_new(scratch, checkpoint_options_from(settings), OF_EXPANSION, "");
  c->options.path = pool_format(scratch, EXPTT_KL_CHECKPOINT, c->options.path, 0);
  if (checkpoint_peek(c))
    checkpoint_close(c);
  bool is_released = c->lacks_newer_parts;
  pool_free(scratch);
  return is_released;
}

leading_pairs kl_resumable_pairs(pool *out, const kl_operator *a, lanczos_goal goal, bool dense,
                                 const exptt_settings *settings) {
  if (!keeps_checkpoints(settings))
    return compute(out, a, goal, dense);
  pool *scratch = pool_new(out);
  checkpoint *c = checkpoint_new(
      scratch, checkpoint_options_from(settings), OF_EXPANSION,
      pool_format(scratch, "%s, %" PRId64 " of %" PRId64 " pairs, size %" PRId64 ", to %g",
                  dense ? "dense" : "Lanczos", goal.needed, goal.count, a->size, goal.tolerance));
  if (!dense && goal.block != kl_released_block(goal.count))
    c->method = pool_format(scratch, "%s, in blocks of %" PRId64, c->method, goal.block);
  sign(c, a);
  lanczos_store store = {.offer = offer, .data = c};
  leading_pairs pairs = {0};
  if (find_file(c, c->options.path)) {
    if (checkpoint_shape(c, "values").rank > 0)
      pairs = load_pairs(out, c, a, goal.count);
    else
      store.resumed = load_state(c, a, goal);
    checkpoint_close(c);
  }
  if (!pairs.values) {
    goal.store = &store;
    pairs = compute(out, a, goal, dense);
    checkpoint_begin(c);
    checkpoint_write(c, "vectors", pairs.vectors);
    checkpoint_write(c, "values",
                     my_rows(pool_context(out), matrix_view(pairs.values, goal.count, 1)));
    checkpoint_commit(c);
  }
  pool_free(scratch);
  return pairs;
}
