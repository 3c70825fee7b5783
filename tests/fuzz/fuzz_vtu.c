#include "harness.h"
#include "mesh_checks.h"

#include "mesh/formats/readers.h"

void fuzz(pool *memory, source input) {
  require_sound_mesh(memory, vtu_parse(memory, xml_parse(memory, input, "AppendedData")));
}
