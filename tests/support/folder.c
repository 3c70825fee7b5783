#include "support/folder.h"

#include "base/comm.h"
#include "support/harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

const char *shared_folder(void) {
  const char *parent = getenv("TMPDIR");
  char *folder = pool_format(test_pool, "%s/exptt-XXXXXX", parent ? parent : "/tmp");
  ck_assert(!is_root(test_context) || mkdtemp(folder));
  comm_broadcast(test_context, folder, (int64_t)strlen(folder), 0);
  return folder;
}

const char *text_file(const char *folder, const char *name, const char *text) {
  const char *path = pool_format(test_pool, "%s/%s", folder, name);
  if (is_root(test_context)) {
    FILE *file = fopen(path, "w");
    ck_assert_ptr_nonnull(file);
    fputs(text, file);
    ck_assert_int_eq(fclose(file), 0);
  }
  call_agree(test_context);
  return path;
}

void remove_file(const char *file) {
  call_agree(test_context);
  ck_assert(!is_root(test_context) || unlink(file) == 0);
}

void remove_folder(const char *folder, const char *file) {
  remove_file(file);
  ck_assert(!is_root(test_context) || rmdir(folder) == 0);
}
