/* The keys of [mesh]. */
#include "settings/settings.h"

const key_spec mesh_keys[] = {
    {"mesh.shape", KEY_CHOICE, "square", .choices = "square l-shape cube interval"},
    {"mesh.cells", KEY_INTEGER, "50", .low = 1, .high = 1e12},
    {"mesh.cell_shape", KEY_CHOICE, "simplex", .choices = "simplex box"},
    {"mesh.file", KEY_PATH, .fallback = NULL},
    {"mesh.points_dataset", KEY_TEXT, .fallback = NULL},
    {"mesh.cells_dataset", KEY_TEXT, .fallback = NULL},
    {"mesh.element", KEY_CHOICE, NULL, .choices = "P0 P1 P2"},
    {0}};
