#include "base/progress_meter.h"
#include "base/size_limits.h"
#include "basis/basis.h"
#include "io/hdf_attributes.h"
#include "tt/affine.h"
#include "tt/own_laws.h"
#include "tt/terms.h"
#include "tt/train_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

hdf_file *train_file_open(pool *out, const char *path) {
  hdf_file *file = hdf_open(out, path);
  format_version(file);
  return file;
}

static const char *core_name(pool *out, int64_t m) {
  return pool_format(out, "/cores/%" PRId64, m);
}

/* One more than the highest number among the names, so that a gap is noticed. */
static int64_t count_cores(pool *scratch, const hdf_file *file) {
  int64_t members = 0, modes = 0;
  const char **names = hdf_has(file, "/cores") ? hdf_members(scratch, file, "/cores", &members) : 0;
  for (int64_t i = 0; i < members; i++)
    if (!names[i][strspn(names[i], "0123456789")])
      modes = imax(modes, imin(strtoll(names[i], NULL, 10), INT32_MAX) + 1);
  if (modes == 0)
    refuse(pool_context(scratch), "%s: there is no dataset /cores/0", file->path);
  return modes;
}

static exptt_basis stored_basis(pool *parent, const hdf_file *file, const char *name) {
  pool *scratch = pool_new(parent);
  exptt_basis basis = EXPTT_HERMITE;
  const exptt_report *attributes = hdf_attributes(scratch, file, name);
  const char *text = exptt_report_text(attributes, "basis");
  if (text ? !basis_from_name(text, &basis) : !isnan(exptt_report_number(attributes, "basis")))
    refuse(pool_context(parent),
           "%s: %s has the basis '%.60s'; expected hermite, legendre or laguerre", file->path, name,
           text ? text : "a number");
  pool_free(scratch);
  return basis;
}

static core core_outline(pool *scratch, const hdf_file *file, int64_t m) {
  const char *name = core_name(scratch, m);
  hdf_shape shape = hdf_shape_of(file, name, 3, 3);
  return (core){NULL, shape.extents[0], shape.extents[1], shape.extents[2],
                stored_basis(scratch, file, name)};
}

/* What has the attributes of a variable: its core, or for a sum a group that may be missing. */
static const char *variable_name(pool *out, const train *t, int64_t m) {
  return t->terms ? pool_format(out, "/sum/%" PRId64, m) : core_name(out, m);
}

static variable_law stored_law(pool *scratch, const hdf_file *file, const char *name,
                               exptt_basis basis) {
  if (!hdf_has(file, name))
    return law_of_basis(basis);
  const char *place = pool_format(scratch, "%s: the law of %s: ", file->path, name);
  const exptt_report *attributes = hdf_attributes(scratch, file, name);
  const char *text = exptt_report_text(attributes, "law");
  if (!text && isnan(exptt_report_number(attributes, "law")) &&
      !exptt_report_array(attributes, "law", NULL))
    return law_of_basis(basis);
  int64_t count = 0;
  variable_law l = *laws_parse(scratch, text ? text : "a number", place, &count);
  if (count != 1 || law_basis(l) != basis)
    refuse(pool_context(scratch), "%s'%.80s' is not one law for the basis %s", place, text,
           basis_name(basis));
  return l;
}

/* Version 1 knows no laws, so an attribute of that name is a user's own there. */
static void read_laws(pool *scratch, const hdf_file *file, train *t) {
  if (format_version(file) < VERSION_WITH_LAWS)
    return;
  variable_law *laws = NEW(scratch, variable_law, t->modes);
  for (int64_t m = 0; m < t->modes; m++)
    laws[m] = stored_law(scratch, file, variable_name(scratch, t, m), t->cores[m].basis);
  train_set_laws(t, laws);
}

/* They count only if every core has one. */
static void read_names(pool *scratch, const hdf_file *file, train *t) {
  const char **names = NEW(scratch, const char *, t->modes);
  for (int64_t m = 0; m < t->modes; m++) {
    const char *name = variable_name(scratch, t, m);
    if (hdf_has(file, name))
      names[m] = exptt_report_text(hdf_attributes(scratch, file, name), "input_column");
    if (!names[m])
      return;
  }
  train_set_names(t, names);
}

static void require_rows(const hdf_file *file, const train *t, hdf_shape spatial) {
  exptt_context *context = pool_context(t->memory);
  if (spatial.extents[1] != t->cores[0].left)
    refuse(context, "%s: ranks do not match: core 0 starts with rank %" PRId64 ", but %s%s",
           file->path, t->cores[0].left, t->scalar ? "there is no /spatial" : "/spatial has shape ",
           t->scalar ? "" : hdf_shape_text(file, spatial));
  if (!hdf_has(file, "/log_scale"))
    return;
  hdf_shape scale = hdf_shape_of(file, "/log_scale", 0, 2);
  if ((scale.extents[0] != 1 && scale.extents[0] != t->nodes) || scale.extents[1] != 1)
    refuse(context, "%s: /log_scale has shape %s; expected a scalar or (%" PRId64 ")", file->path,
           hdf_shape_text(file, scale), t->nodes);
}

static bool is_compact(const hdf_file *file) {
  return format_version(file) >= VERSION_WITH_AFFINE && hdf_has(file, "/affine") &&
         !hdf_has(file, "/cores");
}

static void outline_affine(pool *scratch, const hdf_file *file, train *t) {
  exptt_context *context = pool_context(scratch);
  hdf_shape shape = hdf_shape_of(file, "/affine", 2, 2);
  t->nodes = shape.extents[0];
  t->modes = shape.extents[1] - 1;
  require_counts(context, t->modes, t->nodes,
                 pool_format(scratch, "%s: /affine has shape %s, which is (nodes, 1 + modes): ",
                             file->path, hdf_shape_text(file, shape)));
  if (exptt_report_text(hdf_attributes(scratch, file, "/affine"), "law"))
    refuse(context, "%s: /affine takes no attribute law; only cores do", file->path);
  t->cores = NEW(t->memory, core, t->modes);
  train_set_plain_cores(t, stored_basis(scratch, file, "/affine"));
  require_rows(file, t, shape);
}

static bool is_sum(const hdf_file *file) {
  return format_version(file) >= VERSION_WITH_SUMS && hdf_has(file, "/sum") &&
         !hdf_has(file, "/cores");
}

static void outline_sum(pool *scratch, const hdf_file *file, train *t) {
  exptt_context *context = pool_context(scratch);
  hdf_shape shape = hdf_shape_of(file, "/sum/slopes", 2, 2),
            spatial = hdf_shape_of(file, "/spatial", 2, 2);
  t->nodes = spatial.extents[0];
  t->modes = shape.extents[1];
  require_counts(context, t->modes, t->nodes, pool_format(scratch, "%s: ", file->path));
  if (shape.extents[0] != spatial.extents[1] || shape.extents[0] < 1 ||
      shape.extents[0] > RANK_LIMIT)
    refuse(context,
           "%s: /sum/slopes has shape %s and /spatial %s; expected (terms, modes) and (nodes, "
           "terms), with 1 to %d terms",
           file->path, hdf_shape_text(file, shape), hdf_shape_text(file, spatial), RANK_LIMIT);
  matrix slopes = hdf_read_matrix(scratch, file, "/sum/slopes", (range){0, shape.extents[0]});
  require_summable(context, slopes,
                   pool_format(scratch, "%s: in /sum/slopes, the exponent of term", file->path), 0);
  t->cores = NEW(t->memory, core, t->modes);
  train_set_sum(t, slopes);
  require_rows(file, t, spatial);
  read_laws(scratch, file, t);
  read_names(scratch, file, t);
}

static void outline_cores(pool *scratch, const hdf_file *file, train *t) {
  t->scalar = !hdf_has(file, "/spatial");
  hdf_shape spatial = t->scalar ? (hdf_shape){2, {1, 1}} : hdf_shape_of(file, "/spatial", 2, 2);
  t->nodes = spatial.extents[0];
  t->modes = count_cores(scratch, file);
  t->cores = NEW(t->memory, core, imin(t->modes, MODE_LIMIT));
  for (int64_t m = 0; m < t->modes && t->modes <= MODE_LIMIT; m++)
    t->cores[m] = core_outline(scratch, file, m);
  require_shapes(pool_context(scratch), t->cores, t->modes, t->nodes,
                 pool_format(scratch, "%s: ", file->path));
  require_rows(file, t, spatial);
  read_laws(scratch, file, t);
  read_names(scratch, file, t);
}

train *train_outline(pool *out, const hdf_file *file) {
  pool *memory = pool_new(out), *scratch = pool_new(out);
  train *t = NEW(memory, train, 1);
  t->memory = memory;
  (is_sum(file)       ? outline_sum
   : is_compact(file) ? outline_affine
                      : outline_cores)(scratch, file, t);
  pool_free(scratch);
  return t;
}

static void load_log_scale(const hdf_file *file, train *t, range mine) {
  if (hdf_shape_of(file, "/log_scale", 0, 2).extents[0] == t->nodes) {
    hdf_read(file, "/log_scale", HDF_DOUBLES, mine, t->log_scale);
    return;
  }
  double shared = 0;
  hdf_read(file, "/log_scale", HDF_DOUBLES, (range){0, 1}, &shared);
  matrix_fill(matrix_view(t->log_scale, 1, mine.count), shared);
}

static void load_cores(pool *scratch, const hdf_file *file, const train *outline, train *t) {
  progress_meter loop = meter_begin(pool_context(scratch), "reading the cores", (double)t->modes);
  for (int64_t m = 0; m < t->modes; m++) {
    core c = outline->cores[m];
    t->cores[m] = core_from_wide(
        hdf_read_matrix(t->memory, file, core_name(scratch, m), (range){0, c.left}), c);
    meter_at(&loop, (double)m + 1);
  }
  meter_end(&loop);
}

train *train_load(pool *out, const hdf_file *file) {
  pool *scratch = pool_new(out);
  const train *outline = train_outline(scratch, file);
  train *t = train_new(out, outline->modes, outline->nodes);
  t->scalar = outline->scalar;
  range mine = my_part(pool_context(out), t->nodes);
  if (outline->terms) {
    train_set_sum(t, outline->terms->slopes);
    t->spatial = hdf_read_matrix(t->memory, file, "/spatial", mine);
  } else if (is_compact(file)) {
    train_set_plain_cores(t, outline->cores[0].basis);
    t->spatial = hdf_read_matrix(t->memory, file, "/affine", mine);
    for (int64_t j = 0; j < mine.count; j++)
      if (!matrix_is_finite(matrix_rows(t->spatial, j, 1)))
        refuse(pool_context(out), "%s: affine[%" PRId64 "] has a NaN or an infinity", file->path,
               mine.first + j);
  } else {
    load_cores(scratch, file, outline, t);
    t->spatial = t->scalar ? matrix_filled(t->memory, mine.count, 1, 1)
                           : hdf_read_matrix(t->memory, file, "/spatial", mine);
  }
  if (hdf_has(file, "/log_scale"))
    load_log_scale(file, t, mine);
  train_take_variables(t, outline);
  train_require_finite(t, pool_format(scratch, "%s: ", file->path));
  pool_free(scratch);
  return t;
}
