/* Files of samples. In HDF5 a row is a sample, while a process holds some columns of every row. */
#include "base/caller_rows.h"
#include "base/comm.h"
#include "fit/sample_table.h"
#include "io/hdf_attributes.h"
#include "io/hdf_handles.h"
#include "linalg/tall.h"
#include "mesh/formats/mesh_hdf.h"
#include "settings/settings.h"

#include <inttypes.h>

enum { ROUND_ENTRIES = 1 << 22 };

static void read_my_columns(const hdf_file *file, int rank, const exptt_samples *s) {
  range mine = my_part(pool_context(file->memory), s->nodes);
  int64_t step = imax(1, ROUND_ENTRIES / imax(mine.count, 1));
  for (int64_t first = 0; first < s->values.rows && mine.count > 0; first += step) {
    matrix block = matrix_block(s->values, first, step);
    hsize_t start[] = {(hsize_t)first, (hsize_t)mine.first};
    hsize_t count[] = {(hsize_t)block.rows, (hsize_t)mine.count};
    hdf_scope *scope = scope_open(file, "/values");
    hid_t dataset = scope_dataset_to_read(scope);
    hid_t stored = scope_keep(scope, H5Dget_space(dataset));
    hid_t wanted = scope_keep(scope, H5Screate_simple(rank, count, NULL));
    scope_check(scope, H5Sselect_hyperslab(stored, H5S_SELECT_SET, start, NULL, count, NULL));
    scope_check(scope,
                H5Dread(dataset, H5T_NATIVE_DOUBLE, wanted, stored, H5P_DEFAULT, block.data));
    scope_close(scope);
  }
}

static exptt_samples *samples_from_hdf(pool *out, const char *path) {
  hdf_file *file = hdf_open(out, path);
  const char *place = pool_format(out, "%s: ", path);
  hdf_shape y = hdf_shape_of(file, "/y", 1, 2), values = hdf_shape_of(file, "/values", 1, 2);
  if (y.extents[0] != values.extents[0] || values.extents[1] == 0)
    refuse(pool_context(out), "%s/y has shape %s and /values %s; both need a row for each sample",
           place, hdf_shape_text(file, y), hdf_shape_text(file, values));
  exptt_samples *s = samples_new(out, y.extents[0], y.extents[1],
                                 values.extents[1] > 1 ? values.extents[1] : 0, place);
  hdf_read(file, "/y", HDF_DOUBLES, (range){0, y.extents[0]}, s->points.data);
  read_my_columns(file, values.rank, s);
  hdf_repeat_notes(file);
  hdf_close(file);
  samples_require_finite(s, place);
  return s;
}

exptt_status exptt_samples_read(exptt_context *context, const char *path,
                                const exptt_settings *settings, exptt_samples **result) {
  COLLECTIVE_CALL(call, context);
  REQUIRE_ARGUMENT(context, path);
  REQUIRE_ARGUMENT(context, result);
  int64_t modes =
      settings_given(settings, "fit.modes") ? settings_integer(settings, "fit.modes") : 0;
  input_choice choice = {settings_text(settings, "fit.inputs"), modes,
                         laws_from_settings(call.memory, settings)};
  bool is_hdf = hdf_is_file(call.memory, path);
  if (is_hdf && choice.names)
    refuse(context, "%s: fit.inputs names columns of a table, but in HDF5 the variables are /y",
           path);
  exptt_samples *s = is_hdf
                         ? samples_from_hdf(call.memory, path)
                         : samples_from_table(call.memory, source_open(call.memory, path), choice);
  if (modes > 0 && modes != s->points.cols)
    refuse(context, "%s: %s has %" PRId64 " columns, but fit.modes is %" PRId64, path,
           is_hdf ? "/y" : "fit.inputs", s->points.cols, modes);
  return HAND_OVER(call, s, result);
}

/* (my_part(samples), J). Processes pass each other their columns around a ring. */
static matrix my_whole_rows(pool *out, const exptt_samples *s) {
  exptt_context *context = pool_context(out);
  matrix whole = matrix_unset(out, my_part(context, s->values.rows).count, s->nodes);
  for (int shift = 0; shift < context->size; shift++) {
    pool *scratch = pool_new(out);
    int to = (context->rank + shift) % context->size;
    int from = (context->rank + context->size - shift) % context->size;
    range rows = range_part(s->values.rows, context->size, to);
    range nodes = range_part(s->nodes, context->size, from);
    matrix part = matrix_rows(s->values, rows.first, rows.count);
    matrix_copy(matrix_cols(whole, nodes.first, nodes.count),
                shift > 0 ? comm_pass(scratch, part, to, from) : part);
    pool_free(scratch);
  }
  return whole;
}

exptt_status exptt_samples_read_mesh(const exptt_samples *samples, const char *path,
                                     exptt_mesh **result) {
  COLLECTIVE_CALL(call, CONTEXT_OF(samples));
  REQUIRE_ARGUMENT(call.context, path);
  REQUIRE_ARGUMENT(call.context, result);
  exptt_mesh *mesh = NULL;
  if (!samples->scalar && hdf_is_file(call.memory, path)) {
    hdf_file *file = hdf_open(call.memory, path);
    if (hdf_has(file, "/mesh/points") &&
        hdf_shape_of(file, "/mesh/points", 0, 3).extents[0] == samples->nodes)
      mesh = mesh_load(call.memory, file, samples->nodes);
    hdf_close(file);
  }
  return HAND_OVER(call, mesh, result);
}

exptt_status exptt_samples_write(const exptt_samples *samples, const char *path) {
  return exptt_samples_write_with_mesh(samples, path, NULL);
}

exptt_status exptt_samples_write_with_mesh(const exptt_samples *samples, const char *path,
                                           const exptt_mesh *mesh) {
  COLLECTIVE_CALL(call, CONTEXT_OF(samples));
  REQUIRE_ARGUMENT(call.context, path);
  require_on_all_or_none(call.context, mesh, "mesh");
  if (mesh && mesh->point_count != samples->nodes)
    refuse(call.context,
           "%s: the samples have %" PRId64 " nodes, but the mesh has %" PRId64 " points", path,
           samples->nodes, mesh->point_count);
  hdf_file *file = hdf_create(call.memory, path);
  int64_t count = samples->points.rows;
  hdf_write_matrix(file, "/y", count, my_rows(call.context, samples->points));
  hdf_write_matrix(file, "/values", count, my_whole_rows(call.memory, samples));
  if (mesh) {
    exptt_mesh nodal = mesh_with_point_nodes(mesh);
    mesh_store(file, &nodal);
  }
  hdf_write_notes(file, NULL);
  hdf_commit(file);
  return call_end(&call);
}
