/* Finds the sources of virtual datasets, where HDF5 looks for them. */
#include "base/call.h"
#include "io/hdf_handles.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { DEPTH_LIMIT = 8 }; /* of sources that are virtual too; it also ends a cycle */

typedef ssize_t (*name_getter)(hid_t creation, size_t index, char *name, size_t size);

/* With "%%" read as "%". A pattern for a series of sources stays, and so is not found. */
static const char *source_name(hdf_scope *scope, name_getter get, hid_t creation, size_t index) {
  char *name = NEW(scope->memory, char, PATH_MAX), *end = name;
  scope_check(scope, get(creation, index, name, PATH_MAX - 1));
  for (const char *letter = name; *letter; letter += 1 + (strncmp(letter, "%%", 2) == 0))
    *end++ = *letter;
  *end = '\0';
  return name;
}

/* The source file `name` of a dataset in the file `holder`, or null. */
static const char *find_file(pool *out, const char *holder, const char *name) {
  if (strcmp(name, ".") == 0)
    return holder;
  if (*name == '/' && access(name, R_OK) == 0)
    return name;
  name = *name == '/' ? strrchr(name, '/') + 1 : name;
  const char *prefixes = getenv("HDF5_VDS_PREFIX"), *folder = folder_of(out, holder);
  static const char origin[] = "${ORIGIN}";
  char *rest = pool_format(out, "%s", prefixes ? prefixes : "");
  for (const char *prefix; (prefix = strsep(&rest, ":"));) {
    const char *path = strncmp(prefix, origin, strlen(origin)) == 0
                           ? pool_format(out, "%s%s/%s", folder, prefix + strlen(origin), name)
                           : pool_format(out, "%s/%s", prefix, name);
    if (*prefix && access(path, R_OK) == 0)
      return path;
  }
  const char *folders[] = {folder, "", folder_of(out, output_target(out, holder))};
  for (int64_t i = 0; i < LENGTH(folders); i++) {
    const char *path = pool_format(out, "%s%s", folders[i], name);
    if (access(path, R_OK) == 0)
      return path;
  }
  return NULL;
}

// NOLINTNEXTLINE(misc-no-recursion)
static void require_sources(hdf_scope *scope, hid_t dataset, const char *holder, int depth) {
  hid_t creation = scope_keep(scope, H5Dget_create_plist(dataset));
  size_t count = 0;
  if (H5Pget_layout(creation) == H5D_VIRTUAL)
    scope_check(scope, H5Pget_virtual_count(creation, &count));
  for (size_t i = 0; i < count; i++) {
    hdf_scope *one = scope_open(scope->file, scope->name);
    const char *file_name = source_name(one, H5Pget_virtual_filename, creation, i);
    const char *name = source_name(one, H5Pget_virtual_dsetname, creation, i);
    const char *path = depth < DEPTH_LIMIT ? find_file(one->memory, holder, file_name) : NULL;
    hid_t file = path ? scope_open_alone(one, path) : H5I_INVALID_HID;
    hid_t source = file < 0 ? file : H5Dopen2(scope_keep(one, file), name, H5P_DEFAULT);
    if (source < 0)
      refuse(pool_context(one->memory),
             "%s: %s is a virtual dataset, and its source %s in %s is missing or unreadable",
             scope->file->path, scope->name, name, file_name);
    require_sources(one, scope_keep(one, source), path, depth + 1);
    scope_close(one);
  }
}

void scope_require_sources(hdf_scope *scope, hid_t dataset) {
  require_sources(scope, dataset, scope->file->path, 0);
}
