#include "io/hdf_attributes.h"
#include "io/hdf_handles.h"
#include "io/source.h"

#include <string.h>

typedef struct {
  hid_t attribute, type;
  int rank;
  int64_t rows, count;
} attribute_layout;

/* The strings of variable length that HDF5 has allocated. */
typedef struct {
  char **texts;
  int64_t count;
} library_texts;

static void free_texts(void *block) {
  const library_texts *held = block;
  for (int64_t i = 0; i < held->count; i++)
    H5free_memory(held->texts[i]);
}

static const char **read_texts(hdf_scope *scope, attribute_layout a) {
  const char **texts = NEW(scope->memory, const char *, a.count);
  bool variable = H5Tis_variable_str(a.type) > 0;
  size_t width = variable ? sizeof(char *) : H5Tget_size(a.type);
  void *stored = pool_zeroed(scope->memory, a.count, width);
  library_texts *held = pool_guard(scope->memory, sizeof *held, free_texts);
  scope_check(scope, H5Aread(a.attribute, a.type, stored));
  *held = (library_texts){stored, variable ? a.count : 0};
  for (int64_t i = 0; i < a.count; i++) {
    const char *start = variable ? held->texts[i] : (char *)stored + (size_t)i * width;
    texts[i] = strip_blanks(
        pool_format(scope->memory, "%.*s", variable ? -1 : (int)width, start ? start : ""));
  }
  return texts;
}

/* An attribute's name is a path joined by dots. Only in outflow.NAME.KEY may a part have dots. */
static void add_number(pool *scratch, exptt_report *report, const char *key, double value) {
  static const char named[] = "report.outflow.";
  size_t start = strlen(named);
  const char *last = strrchr(key, '.');
  if (strncmp(key, named, start) != 0 || last < key + start) {
    report_number(report, key, value);
    return;
  }
  const char *name = pool_format(scratch, "%.*s", (int)(last - key - (int)start), key + start);
  report_number_at(report, (const char *[]){"report", "outflow", name, last + 1, NULL}, value);
}

static void add_entry(hdf_scope *scope, attribute_layout a, const char *key, exptt_report *report) {
  H5T_class_t class = H5Tget_class(a.type);
  if (class == H5T_STRING) {
    const char **texts = read_texts(scope, a);
    if (a.count == 1 && strcmp(key, "report.notes") != 0)
      report_text(report, key, texts[0]);
    else
      report_names(report, key, texts, a.count);
  } else if (class == H5T_FLOAT || class == H5T_INTEGER || class == H5T_ENUM) {
    double *values = NEW(scope->memory, double, a.count);
    scope_check(scope, H5Aread(a.attribute, H5T_NATIVE_DOUBLE, values));
    if (a.count == 1 && class == H5T_ENUM)
      report_flag(report, key, *values != 0);
    else if (a.count == 1)
      add_number(scope->memory, report, key, *values);
    else if (a.rank == 2)
      report_table(report, key, matrix_view(values, a.rows, a.count / a.rows));
    else
      report_list(report, key, values, a.count);
  }
}

static void read_attribute(hdf_scope *scope, hsize_t index, const char *prefix,
                           exptt_report *report) {
  attribute_layout a = {0};
  a.attribute = scope_keep(scope, H5Aopen_by_idx(scope->file->id, scope->name, H5_INDEX_NAME,
                                                 H5_ITER_INC, index, H5P_DEFAULT, H5P_DEFAULT));
  a.type = scope_keep(scope, H5Aget_type(a.attribute));
  hid_t space = scope_keep(scope, H5Aget_space(a.attribute));
  hsize_t extents[H5S_MAX_RANK] = {0};
  a.rank = H5Sget_simple_extent_dims(space, extents, NULL);
  a.rows = (int64_t)extents[0];
  a.count = H5Sget_simple_extent_npoints(space);
  int64_t room = H5Aget_name(a.attribute, 0, NULL) + 1;
  char *name = NEW(scope->memory, char, room + 1);
  scope_check(scope, H5Aget_name(a.attribute, (size_t)room, name));
  if (a.count > 0 && a.rank <= 2)
    add_entry(scope, a, pool_format(scope->memory, "%s%s", prefix, name), report);
}

static herr_t count_attribute(hid_t object, const char *name, const H5A_info_t *info, void *count) {
  (void)object, (void)name, (void)info;
  ++*(hsize_t *)count;
  return 0;
}

void hdf_read_attributes(const hdf_file *file, const char *object, const char *prefix,
                         exptt_report *report) {
  hdf_scope *scope = scope_open(file, object);
  hsize_t count = 0;
  scope_check(scope, H5Aiterate_by_name(file->id, object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL,
                                        count_attribute, &count, H5P_DEFAULT));
  for (hsize_t i = 0; i < count; i++) {
    hdf_scope *one = scope_open(file, object);
    read_attribute(one, i, prefix, report);
    scope_close(one);
  }
  scope_close(scope);
}

exptt_report *hdf_attributes(pool *out, const hdf_file *file, const char *object) {
  exptt_report *report = report_new(out);
  hdf_read_attributes(file, object, "", report);
  return report;
}

void hdf_read_report(const hdf_file *file, exptt_report *report) {
  if (hdf_has(file, "/report"))
    hdf_read_attributes(file, "/report", "report.", report);
  for (int64_t i = 0; exptt_report_name(report, "report.notes", i); i++)
    report_note(report, exptt_report_name(report, "report.notes", i));
}

void hdf_repeat_notes(const hdf_file *file) {
  exptt_report *stored = report_new(file->memory);
  hdf_read_report(file, stored);
  for (int64_t i = 0; i < stored->note_count; i++)
    log_note(pool_context(file->memory), "%s (from %s)", stored->notes[i], file->path);
}
