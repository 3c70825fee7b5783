/* Process 0 writes the attributes, and all agree on the space for them. Strings have a fixed
 * length. */
#include "base/call.h"
#include "base/caller_rows.h"
#include "base/comm.h"
#include "base/random.h"
#include "io/hdf_attributes.h"
#include "io/hdf_handles.h"

#include <math.h>
#include <string.h>

/* Upper bounds on what HDF5 adds to an attribute, and to a group that has many. */
enum { ATTRIBUTE_OVERHEAD = 512, GROUP_OVERHEAD = 1 << 14 };

static hid_t create_group(hdf_scope *scope) {
  hid_t creation = scope_keep(scope, H5Pcreate(H5P_GROUP_CREATE));
  scope_check(scope, H5Pset_obj_track_times(creation, false));
  return scope_keep(scope,
                    H5Gcreate2(scope->file->id, scope->name, H5P_DEFAULT, creation, H5P_DEFAULT));
}

/* Closes the scope. */
static void put(hdf_scope *scope, const char *name, hid_t type, hdf_shape shape, const void *data) {
  hsize_t extents[2] = {(hsize_t)shape.extents[0], (hsize_t)shape.extents[1]};
  hid_t space = scope_keep(scope, H5Screate_simple(shape.rank, extents, NULL));
  int64_t bytes = H5Sget_simple_extent_npoints(space) * (int64_t)H5Tget_size(type);
  bool is_writer = is_root(pool_context(scope->memory));
  bool is_new = is_writer && strcmp(scope->name, "/") != 0 && !hdf_has(scope->file, scope->name);
  is_new = comm_root_value(pool_context(scope->memory), is_new) != 0;
  output_reserve(scope->file->destination,
                 ATTRIBUTE_OVERHEAD + 2 * bytes + (is_new ? GROUP_OVERHEAD : 0));
  if (is_writer) {
    hid_t object = is_new ? create_group(scope)
                          : scope_keep(scope, H5Oopen(scope->file->id, scope->name, H5P_DEFAULT));
    hid_t attribute =
        scope_keep(scope, H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
    scope_check(scope, H5Awrite(attribute, type, data));
  }
  scope_close(scope);
}

static void set_texts(const hdf_file *file, const char *object, const char *name, hdf_shape shape,
                      const char *const *texts) {
  hdf_scope *scope = scope_open(file, object);
  int64_t width = 1, count = shape.extents[0];
  for (int64_t i = 0; i < count; i++)
    width = imax(width, (int64_t)strlen(texts[i]));
  width = (int64_t)comm_max_of(pool_context(scope->memory), (double)width);
  char *padded = NEW(scope->memory, char, width *count + 1);
  for (int64_t i = 0; i < count; i++)
    memcpy(padded + i * width, texts[i], strlen(texts[i]) + 1);
  hid_t type = scope_keep(scope, H5Tcopy(H5T_C_S1));
  scope_check(scope, H5Tset_size(type, (size_t)width));
  scope_check(scope, H5Tset_strpad(type, H5T_STR_NULLPAD));
  scope_check(scope, H5Tset_cset(type, H5T_CSET_UTF8));
  put(scope, name, type, shape, padded);
}

void hdf_set_text(const hdf_file *file, const char *object, const char *name, const char *text) {
  set_texts(file, object, name, (hdf_shape){0, {1}}, &text);
}

/* The enumeration that h5py reads as a bool. */
void hdf_set_flag(const hdf_file *file, const char *object, const char *name, bool value) {
  hdf_scope *scope = scope_open(file, object);
  hid_t type = scope_keep(scope, H5Tenum_create(H5T_NATIVE_INT8));
  scope_check(scope, H5Tenum_insert(type, "FALSE", &(int8_t){0}));
  scope_check(scope, H5Tenum_insert(type, "TRUE", &(int8_t){1}));
  put(scope, name, type, (hdf_shape){0}, &(int8_t){(int8_t)value});
}

void hdf_set_integer(const hdf_file *file, const char *object, const char *name, int64_t value) {
  put(scope_open(file, object), name, H5T_NATIVE_INT64, (hdf_shape){0}, &value);
}

static void set_numbers(const hdf_file *file, const char *object, const report_entry *entry) {
  hdf_scope *scope = scope_open(file, object);
  matrix values = matrix_clone(scope->memory, entry->numbers);
  hdf_shape shape = entry->kind == ENTRY_TABLE
                        ? (hdf_shape){2, {values.rows, values.cols}}
                        : (hdf_shape){entry->kind == ENTRY_LIST, {values.cols}};
  put(scope, entry->key, H5T_NATIVE_DOUBLE, shape, values.data);
}

/* Each attribute is a collective call, so processes with different entries would wait for ever. */
static void require_same_entries(const hdf_file *file, const exptt_report *report) {
  exptt_context *context = pool_context(file->memory);
  uint64_t hash = 0;
  for (const report_entry *entry = report ? report->first : NULL; entry; entry = entry->next) {
    const int64_t shape[] = {entry->kind, entry->numbers.rows, entry->numbers.cols,
                             entry->text_count};
    for (int i = 0; i < LENGTH(shape); i++)
      hash = random_open(hash, entry->key, shape[i]).state;
  }
  double mine = (double)(hash >> 12);
  if (comm_max_of(context, mine) != mine)
    refuse(context, "%s: the report must have the same keys on all processes, or be null on all",
           file->path);
}

void hdf_write_attributes(const hdf_file *file, const char *object, const exptt_report *report) {
  require_same_entries(file, report);
  for (const report_entry *entry = report ? report->first : NULL; entry; entry = entry->next) {
    if (entry->kind == ENTRY_FLAG)
      hdf_set_flag(file, object, entry->key, *entry->numbers.data != 0);
    else if (entry->kind == ENTRY_TEXT || entry->kind == ENTRY_NAMES)
      set_texts(file, object, entry->key,
                (hdf_shape){entry->kind == ENTRY_NAMES, {entry->text_count}}, entry->texts);
    else
      set_numbers(file, object, entry);
  }
}

/* Process 0 has the notes, and set_texts writes its texts alone. */
void hdf_write_notes(const hdf_file *file, const exptt_report *report) {
  exptt_context *context = pool_context(file->memory);
  report = report && report->collects_notes ? report : report_of_run(context);
  int64_t count = (int64_t)comm_root_value(context, report ? (double)report->note_count : 0);
  const char **notes = NEW(file->memory, const char *, count);
  for (int64_t i = 0; i < count; i++)
    notes[i] = is_root(context) ? exptt_report_name(report, "notes", i) : "";
  if (count > 0)
    set_texts(file, "/report", "notes", (hdf_shape){1, {count}}, notes);
}

void hdf_write_record(const hdf_file *file, const exptt_settings *settings,
                      const exptt_report *report) {
  require_on_all_or_none(pool_context(file->memory), settings, "settings");
  if (settings)
    hdf_set_text(file, "/", "settings", settings_as_config(file->memory, settings));
  hdf_write_attributes(file, "/report", report);
  hdf_write_notes(file, report);
  double converged = exptt_report_number(report, "converged");
  if (!isnan(converged))
    hdf_set_flag(file, "/", "converged", converged != 0);
}
