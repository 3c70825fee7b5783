/* The versions of docs/file-format.md. A file gets the lowest one that holds its contents, so that
 * older readers open what they can. */
#ifndef IO_FORMAT_H
#define IO_FORMAT_H

#include "io/hdf.h"

enum {
  FIRST_VERSION = 1,
  VERSION_WITH_LAWS = 2,
  VERSION_WITH_AFFINE = 2,
  VERSION_WITH_CHECKPOINT_KINDS = 3,
  VERSION_WITH_SUMS = 3,
  FORMAT_VERSION = 3
};

/* Collective. */
void format_declare(const hdf_file *file, int version);

/* Local. Refuses a file of another format, or of a newer version. */
int format_version(const hdf_file *file);

#endif
