#include "field/kl_checkpoint.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/random.h"
#include "base/signature.h"
#include "io/hdf_attributes.h"

#include <exptt/files.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

static const char GROUP[] = "/kl_checkpoint", VECTORS[] = "/kl_checkpoint/vectors",
                  PROJECTED[] = "/kl_checkpoint/projected", VALUES[] = "/kl_checkpoint/values";

/* An operator that is built again on other processes differs by round-off. */
static const double SAME_SIGNATURE = 1e-11;

/* An unfinished state is several times as large as the field, so it is seldom saved unasked. */
static const double LEAST_INTERVAL = 600;

typedef struct {
  pool *memory;
  const kl_operator *a;
  const char *path, *task;
  matrix signature; /* of the image of a fixed random vector */
  double interval, saved_at;
} kl_checkpoint;

static double fixed_entry(int64_t index) {
  random_stream stream = random_open(0, "kl signature", index);
  return 2 * random_uniform(&stream) - 1;
}

static void sign(kl_checkpoint *c) {
  pool *scratch = pool_new(c->memory);
  matrix vector = matrix_unset(scratch, c->a->mine.count, 1);
  matrix image = matrix_zeros(scratch, c->a->nodes.rows, 1);
  for (int64_t k = 0; k < vector.rows; k++)
    AT(vector, k, 0) = fixed_entry(c->a->mine.first + k);
  kl_integrate(scratch, c->a, vector, image);
  c->signature = signature_of(c->memory, image);
  pool_free(scratch);
}

static bool same_problem(const kl_checkpoint *c, const exptt_report *fields) {
  int64_t count = 0;
  const double *signature = exptt_report_array(fields, "signature", &count);
  const char *task = exptt_report_text(fields, "task");
  return task && strcmp(task, c->task) == 0 &&
         signatures_match(c->signature, signature, count, SAME_SIGNATURE);
}

/* Sets the path to the problem's file, which it opens, or else to the first free one. */
static hdf_file *find_file(kl_checkpoint *c, const char *checkpoint) {
  exptt_context *context = pool_context(c->memory);
  for (int i = 0;; i++) {
    c->path = pool_format(c->memory, EXPTT_KL_CHECKPOINT, checkpoint, i);
    if (comm_root_value(context, access(c->path, F_OK) == 0) == 0)
      return NULL;
    hdf_file *file = hdf_open(c->memory, c->path);
    if (!hdf_has(file, GROUP))
      refuse(context, "%s: this file is not a checkpoint, and would be lost; name another",
             c->path);
    if (same_problem(c, hdf_attributes(file->memory, file, GROUP)))
      return file;
    hdf_close(file);
  }
}

/* `small` is the same on all processes. */
static void save(kl_checkpoint *c, matrix vectors, const char *name, matrix small,
                 const lanczos_state *state) {
  hdf_file *file = hdf_create(c->memory, c->path);
  exptt_context *context = pool_context(c->memory);
  exptt_report *fields = report_new(file->memory);
  report_text(fields, "task", c->task);
  report_list(fields, "signature", c->signature.data, c->signature.cols);
  if (state) {
    report_number(fields, "coupled", (double)state->coupled);
    report_number(fields, "steps", (double)state->steps);
    report_number(fields, "unjudged_work", state->unjudged_work);
  }
  hdf_write_attributes(file, GROUP, fields);
  hdf_write(file, VECTORS, HDF_DOUBLES, (hdf_shape){2, {c->a->size, vectors.cols}}, c->a->mine,
            matrix_clone(file->memory, vectors).data);
  range mine = my_part(context, small.rows);
  hdf_write_matrix(file, name, small.rows,
                   matrix_clone(file->memory, matrix_rows(small, mine.first, mine.count)));
  hdf_commit(file);
  c->saved_at = seconds_now();
  context->may_stop = true;
  stop_if_asked(context);
}

static void offer(void *data, const lanczos_state *state) {
  kl_checkpoint *c = data;
  exptt_context *context = pool_context(c->memory);
  if (comm_count(context, context->stop_requested || seconds_now() - c->saved_at >= c->interval) >
      0)
    save(c, state->vectors, PROJECTED, state->projected, state);
  context->may_stop = false;
}

static _Noreturn void refuse_damage(const kl_checkpoint *c) {
  refuse(pool_context(c->memory), "%s: the checkpoint is damaged; remove it", c->path);
}

static matrix read_part(pool *out, const kl_checkpoint *c, const hdf_file *file, const char *name,
                        hdf_shape expected, range rows) {
  hdf_shape shape = hdf_shape_of(file, name, 2, 2);
  if (shape.extents[0] != expected.extents[0] || shape.extents[1] != expected.extents[1])
    refuse_damage(c);
  matrix part = hdf_read_matrix(out, file, name, rows);
  if (!matrix_is_finite(part))
    refuse_damage(c);
  return part;
}

static leading_pairs load_pairs(pool *out, const kl_checkpoint *c, const hdf_file *file,
                                int64_t count) {
  matrix values = read_part(out, c, file, VALUES, (hdf_shape){2, {count, 1}}, (range){0, count});
  log_line(pool_context(out), "KL expansion: the eigenpairs are taken from %s", c->path);
  return (leading_pairs){values.data, read_part(out, c, file, VECTORS,
                                                (hdf_shape){2, {c->a->size, count}}, c->a->mine)};
}

static lanczos_state load_state(const kl_checkpoint *c, const hdf_file *file, int64_t count) {
  const exptt_report *fields = hdf_attributes(file->memory, file, GROUP);
  double coupled = exptt_report_number(fields, "coupled");
  double steps = exptt_report_number(fields, "steps");
  int64_t size = hdf_shape_of(file, PROJECTED, 2, 2).extents[0];
  if (!(steps >= 1 && steps < 1e9 && coupled >= 0 && coupled < (double)size) ||
      !lanczos_holds(count, size))
    refuse_damage(c);
  log_line(pool_context(c->memory), "KL expansion: resuming at step %.0f from %s", steps, c->path);
  return (lanczos_state){
      read_part(c->memory, c, file, VECTORS, (hdf_shape){2, {c->a->size, size}}, c->a->mine),
      read_part(c->memory, c, file, PROJECTED, (hdf_shape){2, {size, size}}, (range){0, size}),
      (int64_t)coupled, (int64_t)steps, exptt_report_number(fields, "unjudged_work")};
}

static leading_pairs compute(pool *out, const kl_operator *a, lanczos_goal goal, bool dense) {
  return dense ? kl_dense_pairs(out, a, goal.count) : kl_iterated_pairs(out, a, goal);
}

leading_pairs kl_resumable_pairs(pool *out, const kl_operator *a, lanczos_goal goal, bool dense,
                                 const exptt_settings *settings) {
  exptt_context *context = pool_context(out);
  if (!settings_given(settings, "solver.checkpoint") || settings_flag(settings, "solver.dry_run"))
    return compute(out, a, goal, dense);
  context->may_stop = false;
  kl_checkpoint c = {.memory = pool_new(out), .a = a, .saved_at = seconds_now()};
  c.interval = fmax(settings_number(settings, "solver.checkpoint_seconds"), LEAST_INTERVAL);
  c.task =
      pool_format(c.memory, "%s, %" PRId64 " of %" PRId64 " pairs, size %" PRId64 ", to %g",
                  dense ? "dense" : "Lanczos", goal.needed, goal.count, a->size, goal.tolerance);
  sign(&c);
  hdf_file *file = find_file(&c, settings_text(settings, "solver.checkpoint"));
  lanczos_store store = {.offer = offer, .data = &c};
  leading_pairs pairs = {0};
  if (file && hdf_has(file, VALUES))
    pairs = load_pairs(out, &c, file, goal.count);
  else if (file)
    store.resumed = load_state(&c, file, goal.count);
  if (file)
    hdf_close(file);
  if (!pairs.values) {
    goal.store = &store;
    pairs = compute(out, a, goal, dense);
    save(&c, pairs.vectors, VALUES, matrix_view(pairs.values, goal.count, 1), NULL);
  }
  context->may_stop = true;
  pool_free(c.memory);
  return pairs;
}
