#include "io/hdf_handles.h"

#include "base/call.h"

#include <stdio.h>
#include <string.h>

enum { CAUSE_CAPACITY = 200 };

static void close_handles(void *block) {
  hdf_scope *scope = block;
  while (scope->count > 0)
    H5Idec_ref(scope->handles[--scope->count]);
}

hdf_scope *scope_open(const hdf_file *file, const char *name) {
  pool *memory = pool_new(file->memory);
  hdf_scope *scope = pool_guard(memory, sizeof *scope, close_handles);
  *scope = (hdf_scope){.memory = memory, .file = file, .name = name};
  return scope;
}

void scope_close(hdf_scope *scope) {
  pool_free(scope->memory);
}

static herr_t note_innermost(unsigned depth, const H5E_error2_t *error, void *cause) {
  if (depth > 0 || !error->desc)
    return 0;
  /* The system's own words stand amid the time, addresses and offsets. */
  static const char label[] = "error message = '";
  const char *words = strstr(error->desc, label);
  if (words)
    snprintf(cause, CAUSE_CAPACITY, "%.*s", (int)strcspn(words + strlen(label), "'"),
             words + strlen(label));
  else
    snprintf(cause, CAUSE_CAPACITY, "%s", error->desc);
  return 0;
}

/* HDF5's own cause speaks only of the folder in which it looked for a plugin. */
static void note_missing_filter(const hdf_scope *scope, char *cause) {
  hid_t dataset = H5Dopen2(scope->file->id, scope->name, H5P_DEFAULT);
  if (dataset < 0)
    return;
  hid_t creation = H5Dget_create_plist(dataset);
  for (int i = 0; i < H5Pget_nfilters(creation); i++) {
    char name[40] = "";
    H5Z_filter_t filter =
        H5Pget_filter2(creation, (unsigned)i, NULL, NULL, NULL, sizeof name, name, NULL);
    if (filter >= 0 && H5Zfilter_avail(filter) <= 0)
      snprintf(
          cause, CAUSE_CAPACITY,
          "this HDF5 lacks the filter '%s' (%d); save the data plain or with gzip, or name the "
          "filter's folder in HDF5_PLUGIN_PATH",
          name, filter);
  }
  H5Pclose(creation);
  H5Dclose(dataset);
}

void scope_check(const hdf_scope *scope, int64_t code) {
  if (code >= 0)
    return;
  if (scope->file->driver)
    output_check(scope->file->destination, scope->file->driver->error);
  char cause[CAUSE_CAPACITY] = "unknown error";
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, note_innermost, cause);
  if (!scope->file->destination)
    note_missing_filter(scope, cause);
  for (char *letter = cause; *letter; letter++)
    *letter = *letter == '\n' ? ' ' : *letter;
  bool writing = scope->file->destination;
  fail(pool_context(scope->memory), writing ? EXPTT_FAILURE : EXPTT_BAD_INPUT,
       "%s: cannot %s %s: %s", scope->file->path, writing ? "write" : "read", scope->name, cause);
}

hid_t scope_keep(hdf_scope *scope, hid_t handle) {
  scope_check(scope, handle);
  return scope->handles[scope->count++] = handle;
}

hid_t hdf_native_type(hdf_type type) {
  return type == HDF_DOUBLES    ? H5T_NATIVE_DOUBLE
         : type == HDF_INTEGERS ? H5T_NATIVE_INT64
                                : H5T_NATIVE_UINT8;
}
