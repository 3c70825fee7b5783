/* exptt_outputs_check: keeps the outputs of a run from replacing each other or its inputs. */
#include "base/call.h"
#include "io/endings.h"
#include "io/shared_file.h"
#include "settings/settings.h"

#include <exptt/files.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
  const char *path, *role;
  bool is_output;
} named_file;

static bool same_inode(const char *a, const char *b) {
  struct stat first, second;
  return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
         first.st_ino == second.st_ino;
}

/* Files that do not exist yet are told by their folders and names. */
static bool same_file(pool *scratch, const char *a, const char *b) {
  a = output_target(scratch, a);
  b = output_target(scratch, b);
  return same_inode(a, b) || (strcmp(basename(a), basename(b)) == 0 &&
                              same_inode(folder_of(scratch, a), folder_of(scratch, b)));
}

/* Returns the number of files, at most two, that a key adds. */
static int64_t add_key(pool *out, setting item, named_file *files) {
  const char *key = item.spec->name;
  if (item.spec->kind != KEY_PATH || !item.value)
    return 0;
  bool is_result = strncmp(key, "output.", strlen("output.")) == 0;
  files[0] = (named_file){item.value, key, is_result || strcmp(key, "solver.checkpoint") == 0};
  if (!is_result || ending_of(item.value) != ENDING_XDMF)
    return 1;
  files[1] = (named_file){output_data_path(out, item.value),
                          pool_format(out, "the data of %s", key), true};
  return 2;
}

/* Whether the text of some element of an XDMF file, as FILE or FILE:DATASET, names `path`. */
static bool links_to(pool *scratch, const char *xdmf, const char *path) {
  const char *folder = folder_of(scratch, xdmf);
  struct stat status;
  FILE *file = stat(xdmf, &status) == 0 && S_ISREG(status.st_mode) ? fopen(xdmf, "re") : NULL;
  bool found = false;
  while (file && !found && fscanf(file, "%*[^>]") != EOF && fgetc(file) != EOF) {
    char link[4096], linked[2 * sizeof link];
    if (fscanf(file, " %4095[^<\r\n]", link) != 1)
      continue;
    char *end = strstr(link, ":/") ? strstr(link, ":/") : strrchr(link, ':');
    snprintf(linked, sizeof linked, "%s%.*s", *link == '/' ? "" : folder,
             (int)(end ? (size_t)(end - link) : strlen(link)), link);
    found = same_inode(linked, path);
  }
  if (file)
    fclose(file);
  return found;
}

static void require_distinct(pool *scratch, named_file a, named_file b) {
  named_file input = a.is_output ? b : a, result = a.is_output ? a : b;
  if (a.is_output != b.is_output && ending_of(input.path) == ENDING_XDMF &&
      links_to(scratch, input.path, result.path))
    refuse(pool_context(scratch), "%s: %s and the data of %s are the same file; name another",
           result.path, result.role, input.path);
  if ((a.is_output || b.is_output) && same_file(scratch, a.path, b.path))
    refuse(pool_context(scratch), "%s: %s and %s are the same file; name another for %s", b.path,
           a.role, b.role, b.is_output ? b.role : a.role);
}

exptt_status exptt_outputs_check(const exptt_settings *settings, const char *const *inputs,
                                 int64_t count) {
  COLLECTIVE_CALL(call, CONTEXT_OF(settings));
  named_file *files = NEW(call.memory, named_file, imax(count, 0) + 2 * settings->count);
  int64_t total = 0;
  for (; total < count; total++) {
    REQUIRE_ARGUMENT(call.context, inputs && inputs[total]);
    files[total] = (named_file){inputs[total], "the input", false};
  }
  for (int64_t i = 0; i < settings->count; i++)
    total += add_key(call.memory, settings->items[i], files + total);
  for (int64_t i = 0; i < total && is_root(call.context); i++)
    for (int64_t j = 0; j < i; j++)
      require_distinct(call.memory, files[j], files[i]);
  for (int64_t i = 0; i < total; i++) {
    /* A flow may end with fields on a mesh, whose format goes by the ending. */
    if (strcmp(files[i].role, "output.file") == 0 && settings_is(settings, "problem.kind", "flow"))
      known_ending(call.context, files[i].path);
    pool *trial = pool_new(call.memory);
    if (files[i].is_output)
      output_reserve(
          shared_file_open(trial, output_begin(trial, files[i].path), settings)->destination, 1);
    pool_free(trial);
  }
  return call_end(&call);
}
