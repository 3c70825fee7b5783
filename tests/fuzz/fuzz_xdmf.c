#include "harness.h"
#include "mesh_checks.h"

#include "mesh/formats/readers.h"

/* Made-up names must not lead to this machine's files. */
// NOLINTNEXTLINE(misc-no-recursion)
static bool links_to_file(const xml_element *part) {
  bool links = false;
  for (; part && !links; part = part->next)
    links = xml_attribute_is(part, "Format", "HDF") || xml_attribute_is(part, "Format", "Binary") ||
            links_to_file(part->child);
  return links;
}

void fuzz(pool *memory, source input) {
  const xml_element *root = xml_parse(memory, input, "AppendedData");
  if (!links_to_file(root))
    require_sound_mesh(memory, xdmf_parse(memory, root));
}
