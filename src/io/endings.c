#include "io/endings.h"

#include "base/call.h"

#include <string.h>
#include <strings.h>

static const struct {
  const char *text;
  file_ending ending;
} endings[] = {{".h5", ENDING_HDF5},  {".hdf5", ENDING_HDF5}, {".xdmf", ENDING_XDMF},
               {".xmf", ENDING_XDMF}, {".vtu", ENDING_VTU},   {".csv", ENDING_CSV}};

file_ending ending_of(const char *path) {
  const char *dot = strrchr(path, '.');
  for (int64_t i = 0; i < LENGTH(endings) && dot; i++)
    if (strcasecmp(dot, endings[i].text) == 0)
      return endings[i].ending;
  return ENDING_UNKNOWN;
}

void require_ending_of_maps(exptt_context *context, const char *path) {
  if (ending_of(path) != ENDING_XDMF && ending_of(path) != ENDING_HDF5)
    refuse(context, "%s: output.maps takes the ending .xdmf or .h5", path);
}

file_ending known_ending(exptt_context *context, const char *path) {
  if (ending_of(path) == ENDING_UNKNOWN)
    refuse(context, "%s: unknown ending; use .xdmf, .vtu, .csv or .h5", path);
  return ending_of(path);
}
