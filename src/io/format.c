#include "io/format.h"

#include "base/call.h"
#include "io/hdf_attributes.h"

#include <math.h>
#include <string.h>

void format_declare(const hdf_file *file, int version) {
  hdf_set_text(file, "/", "format", "exptt");
  hdf_set_integer(file, "/", "format_version", version);
  hdf_set_text(file, "/", "exptt_version", exptt_version());
}

int format_version(const hdf_file *file) {
  exptt_context *context = pool_context(file->memory);
  const exptt_report *header = hdf_attributes(file->memory, file, "/");
  const char *format = exptt_report_text(header, "format");
  double version = exptt_report_number(header, "format_version");
  if (!format || strcmp(format, "exptt") != 0)
    refuse(context, "%s: not an exptt file: it lacks the attribute format = \"exptt\"", file->path);
  if (!(version >= 1) || version != floor(version))
    refuse(context, "%s: the attribute format_version is missing, or no version number",
           file->path);
  if (version > FORMAT_VERSION)
    refuse(context,
           "%s: format version %g is newer than version %d, which exptt %s reads; update exptt",
           file->path, version, FORMAT_VERSION, exptt_version());
  return (int)version;
}
