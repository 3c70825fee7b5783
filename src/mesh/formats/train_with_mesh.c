/* Also the functions of <exptt/files.h> on such a file. */
#include "mesh/formats/train_with_mesh.h"

#include "base/caller_rows.h"
#include "io/hdf_attributes.h"
#include "mesh/formats/mesh_hdf.h"
#include "tt/train_file.h"

#include <exptt/files.h>
#include <math.h>

exptt_status exptt_train_read(exptt_context *context, const char *path, exptt_train **result) {
  return exptt_file_read(context, path, result, NULL, NULL);
}

void train_with_mesh_write(pool *scratch, const char *path, const train *t, const exptt_mesh *mesh,
                           const exptt_settings *settings, const exptt_report *report) {
  if (mesh)
    mesh_require_nodes(mesh, t->nodes, path);
  hdf_file *file = hdf_create_with(scratch, path, settings);
  (settings_is(settings, "problem.kind", "exponent") ? train_store_compactly : train_store)(file,
                                                                                            t);
  if (mesh)
    mesh_store(file, mesh);
  hdf_write_record(file, settings, report);
  hdf_commit(file);
}

exptt_status exptt_train_write(const exptt_train *t, const char *path, const exptt_mesh *mesh,
                               const exptt_settings *settings, const exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(t));
  REQUIRE_ARGUMENT(call.context, path);
  require_on_all_or_none(call.context, mesh, "mesh");
  train_with_mesh_write(call.memory, path, t, mesh, settings, report);
  return call_end(&call);
}

train *train_with_mesh_read(pool *out, const char *path, exptt_mesh **mesh, exptt_report *report) {
  hdf_file *file = train_file_open(out, path);
  train *t = train_load(out, file);
  if (mesh)
    *mesh = t->scalar ? NULL : mesh_load(out, file, t->nodes);
  if (exptt_report_number(hdf_attributes(file->memory, file, "/"), "converged") == 0)
    report_flag(report, "converged", false);
  hdf_repeat_notes(file);
  hdf_close(file);
  return t;
}

exptt_status exptt_file_read(exptt_context *context, const char *path, exptt_train **result,
                             exptt_mesh **mesh, exptt_report *report) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, path);
  REQUIRE_ARGUMENT(context, result);
  require_on_all_or_none(context, mesh, "mesh");
  exptt_mesh *stored = NULL;
  train *t = train_with_mesh_read(call.memory, path, mesh ? &stored : NULL, report);
  if (mesh)
    *mesh = call_keep(&call, stored);
  return HAND_OVER(call, t, result);
}

exptt_status exptt_mesh_read(exptt_context *context, const char *path, exptt_mesh **result) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, path);
  REQUIRE_ARGUMENT(context, result);
  hdf_file *file = train_file_open(call.memory, path);
  const train *outline = train_outline(call.memory, file);
  exptt_mesh *mesh = outline->scalar ? NULL : mesh_load(call.memory, file, outline->nodes);
  hdf_close(file);
  return HAND_OVER(call, mesh, result);
}

static void describe_header(const exptt_report *header, exptt_report *report) {
  static const char *const texts[] = {"exptt_version", "settings"};
  if (!isnan(exptt_report_number(header, "format_version")))
    report_number(report, "format_version", exptt_report_number(header, "format_version"));
  for (int64_t i = 0; i < LENGTH(texts); i++)
    if (exptt_report_text(header, texts[i]))
      report_text(report, texts[i], exptt_report_text(header, texts[i]));
  if (!isnan(exptt_report_number(header, "converged")))
    report_flag(report, "converged", exptt_report_number(header, "converged") != 0);
}

/* The samples /y of a posterior, or with /values those of a function. */
static void describe_samples(const hdf_file *file, exptt_report *report) {
  hdf_shape points = hdf_shape_of(file, "/y", 1, 2);
  bool has_values = hdf_has(file, "/values");
  report_text(report, "contents", has_values ? "samples" : "posterior");
  report_number(report, "samples", (double)points.extents[0]);
  report_number(report, "modes", (double)points.extents[1]);
  if (has_values)
    report_number(report, "nodes", (double)hdf_shape_of(file, "/values", 1, 2).extents[1]);
}

void file_describe(pool *scratch, const char *path, exptt_report *report) {
  hdf_file *file = hdf_open(scratch, path);
  bool has_format = exptt_report_text(hdf_attributes(scratch, file, "/"), "format");
  if (!has_format && hdf_has(file, "/y") &&
      (hdf_has(file, "/values") || hdf_has(file, "/log_weights"))) {
    describe_samples(file, report);
  } else if (!has_format && (hdf_has(file, "/standard_deviation") || hdf_has(file, "/head_mean"))) {
    report_text(report, "contents", "fields");
  } else {
    hdf_close(file);
    file = train_file_open(scratch, path);
    train_describe(train_outline(scratch, file), report);
  }
  describe_header(hdf_attributes(scratch, file, "/"), report);
  mesh_describe_stored(file, report);
  hdf_read_report(file, report);
  hdf_close(file);
}

exptt_status exptt_file_describe(exptt_context *context, const char *path, exptt_report *report) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, path);
  file_describe(call.memory, path, report);
  return call_end(&call);
}
