#include "harness.h"
#include "mesh_checks.h"

#include "mesh/formats/vtu_read.h"

void fuzz(pool *memory, source input) {
  xml_document document = xml_parse(memory, input, "AppendedData");
  require_sound_mesh(memory, vtu_parse(memory, &document));
}
