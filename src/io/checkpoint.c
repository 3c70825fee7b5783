#include "io/checkpoint.h"

#include "base/call.h"
#include "base/comm.h"
#include "base/random.h"
#include "io/format.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

static const double ROUND_OFF_OF_MAKING = 1e-8;
/* Seconds for which a request to stop waits for the first step, so that short turns advance. */
static const double FIRST_PATIENCE = 10;

static const char GROUP[] = "/checkpoint";
/* Up to format version 2, the group told the kind. */
static const struct {
  const char *name, *old_group;
} KINDS[] = {[OF_EXPONENTIAL] = {"exponential", GROUP},
             [OF_FLOW] = {"flow", "/flow_checkpoint"},
             [OF_EXPANSION] = {"expansion", "/kl_checkpoint"}};

checkpoint_options checkpoint_options_from(const exptt_settings *settings) {
  const char *path = settings_text(settings, "solver.checkpoint");
  return (checkpoint_options){path,
                              path ? settings_number(settings, "solver.checkpoint_seconds") : 0};
}

checkpoint *checkpoint_new(pool *out, checkpoint_options options, checkpoint_kind kind,
                           const char *method) {
  checkpoint *c = NEW(out, checkpoint, 1);
  *c = (checkpoint){out,
                    options,
                    kind,
                    method,
                    "another problem",
                    matrix_unset(out, 0, 2),
                    .round_off = ROUND_OFF_OF_MAKING,
                    .saved_at = seconds_now()};
  if (options.path) {
    pool_context(out)->patience = FIRST_PATIENCE;
    pool *trial = pool_new(out);
    output_begin(trial, options.path);
    pool_free(trial);
  }
  return c;
}

/* The seeds of the factors are part of the format. */
static void sign(checkpoint *c, matrix mine, bool by_columns) {
  if (!c->options.path)
    return;
  exptt_context *context = pool_context(c->memory);
  matrix parts = matrix_zeros(c->memory, by_columns ? mine.cols : 1, 2);
  for (int64_t j = 0, first = comm_count_before(context, mine.rows); j < mine.rows; j++) {
    random_stream stream = random_open(by_columns, "signature", first + j);
    for (int64_t k = 0; k < mine.cols; k++) {
      double value = isnan(AT(mine, j, k)) ? 0 : AT(mine, j, k);
      AT(parts, by_columns ? k : 0, 0) += (2 * random_uniform(&stream) - 1) * value;
      AT(parts, by_columns ? k : 0, 1) += value * value;
    }
  }
  comm_sum_matrix(context, parts);
  for (int64_t i = 0; i < parts.rows; i++)
    AT(parts, i, 1) = sqrt(AT(parts, i, 1));
  c->signature = by_columns ? matrix_above(c->memory, parts, c->signature)
                            : matrix_above(c->memory, c->signature, parts);
  c->newer_parts += by_columns ? parts.rows : 0;
}

void checkpoint_sign(checkpoint *c, matrix mine) {
  sign(c, mine, false);
}

void checkpoint_sign_columns(checkpoint *c, matrix mine) {
  sign(c, mine, true);
}

bool checkpoint_peek(checkpoint *c) {
  exptt_context *context = pool_context(c->memory);
  const char *path = c->options.path;
  if (!path || comm_root_value(context, access(path, F_OK) == 0) == 0)
    return false;
  c->file = hdf_open(c->memory, path);
  int kind = 0;
  while (kind < LENGTH(KINDS) && !hdf_has(c->file, KINDS[kind].old_group))
    kind++;
  if (kind == LENGTH(KINDS))
    refuse(context, "%s: this file is not a checkpoint, and would be overwritten; name another",
           path);
  c->group = KINDS[kind].old_group;
  if (c->group == GROUP) /* the others have no version */
    format_version(c->file);
  c->fields = hdf_attributes(c->file->memory, c->file, c->group);
  c->lacks_newer_parts = c->group != GROUP || exptt_report_number(c->fields, "partly_signed") == 1;
  if (!exptt_report_text(c->fields, "kind"))
    report_text(c->fields, "kind", KINDS[kind].name);
  if (!exptt_report_text(c->fields, "method")) {
    const char *task = exptt_report_text(c->fields, "task"); /* an expansion's old name for it */
    report_text(c->fields, "method", task ? task : "?");
  }
  return true;
}

void checkpoint_warn_if_unsure(const checkpoint *c) {
  if (c->lacks_newer_parts)
    log_note(pool_context(c->memory),
             "warning: %s goes back to a version that did not record the mesh's cells, or small "
             "changes of the data; the result holds only if they are the same as then",
             c->options.path);
}

static matrix recorded_parts(const checkpoint *c) {
  int64_t skipped = c->lacks_newer_parts ? c->newer_parts : 0;
  return matrix_rows(c->signature, skipped, c->signature.rows - skipped);
}

const char *checkpoint_mismatch(const checkpoint *c) {
  int64_t count = 0;
  const double *stored = exptt_report_array(c->fields, "signature", &count);
  matrix own = recorded_parts(c);
  bool same = count == 2 * own.rows &&
              strcmp(exptt_report_text(c->fields, "kind"), KINDS[c->kind].name) == 0;
  for (int64_t i = 0; same && i < count; i++)
    same = fabs(stored[i] - own.data[i]) <= c->round_off * AT(own, i / 2, 1);
  const char *method = exptt_report_text(c->fields, "method");
  return !same ? c->other_problem
         : strcmp(method, c->method) == 0
             ? NULL
             : pool_format(c->memory, "the method %.60s, not %s", method, c->method);
}

void checkpoint_refuse(const checkpoint *c, const char *mismatch) {
  refuse(pool_context(c->memory), "%s: this is the checkpoint of %s; remove it, or name another",
         c->options.path, mismatch);
}

bool checkpoint_open(checkpoint *c) {
  if (!checkpoint_peek(c))
    return false;
  if (checkpoint_mismatch(c))
    checkpoint_refuse(c, checkpoint_mismatch(c));
  c->is_current = true;
  pool_context(c->memory)->patience = 0;
  return true;
}

static const char *array_path(const checkpoint *c, const char *name) {
  return pool_format(c->file->memory, "%s/%s", c->group, name);
}

hdf_shape checkpoint_shape(const checkpoint *c, const char *name) {
  const char *path = array_path(c, name);
  return hdf_has(c->file, path) ? hdf_shape_of(c->file, path, 2, 2) : (hdf_shape){0};
}

matrix checkpoint_read(pool *out, const checkpoint *c, const char *name, int64_t total,
                       range rows) {
  checkpoint_require(c, checkpoint_shape(c, name).extents[0] == total);
  matrix part = hdf_read_matrix(out, c->file, array_path(c, name), rows);
  checkpoint_require(c, matrix_is_finite(part));
  return part;
}

void checkpoint_require(const checkpoint *c, bool is_sound) {
  if (!is_sound)
    refuse(pool_context(c->memory), "%s: the checkpoint is damaged; remove it", c->options.path);
}

void checkpoint_close(checkpoint *c) {
  hdf_close(c->file);
  c->file = NULL;
}

bool checkpoint_is_due(checkpoint *c, double least_seconds) {
  if (!c->options.path)
    return false;
  exptt_context *context = pool_context(c->memory);
  c->is_current = false;
  context->patience = INFINITY;
  double wait = least_seconds == AT_ONCE ? 0 : fmax(least_seconds, c->options.interval);
  return comm_count(context, context->stop_requested || seconds_now() - c->saved_at >= wait) > 0;
}

void checkpoint_begin(checkpoint *c) {
  pool_context(c->memory)->patience = INFINITY;
  c->phase = profile_enter(&pool_context(c->memory)->profile, "checkpoints");
  c->file = hdf_create(c->memory, c->options.path);
  c->group = GROUP;
  c->fields = report_new(c->file->memory);
  report_text(c->fields, "kind", KINDS[c->kind].name);
  report_text(c->fields, "method", c->method);
  report_list(c->fields, "signature", recorded_parts(c).data, 2 * recorded_parts(c).rows);
  if (c->lacks_newer_parts)
    report_flag(c->fields, "partly_signed", true);
}

void checkpoint_write(const checkpoint *c, const char *name, matrix mine) {
  exptt_context *context = pool_context(c->memory);
  range rows = {comm_count_before(context, mine.rows), mine.rows};
  hdf_write(c->file, array_path(c, name), HDF_DOUBLES,
            (hdf_shape){2, {comm_count(context, mine.rows), mine.cols}}, rows,
            (mine.stride == mine.cols ? mine : matrix_clone(c->file->memory, mine)).data);
}

void checkpoint_commit(checkpoint *c) {
  exptt_context *context = pool_context(c->memory);
  if (c->kind != OF_EXPONENTIAL)
    format_declare(c->file, VERSION_WITH_CHECKPOINT_KINDS);
  hdf_set_flag(c->file, "/", "converged", false);
  hdf_write_attributes(c->file, GROUP, c->fields);
  hdf_commit(c->file);
  c->file = NULL;
  profile_enter(&context->profile, c->phase);
  c->saved_at = seconds_now();
  c->is_current = true;
  context->patience = 0;
  stop_if_asked(context);
}
