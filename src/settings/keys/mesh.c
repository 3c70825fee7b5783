/* The keys of [mesh]. */
#include "settings/settings.h"

const key_spec mesh_keys[] = {
    {"mesh.shape", KEY_CHOICE, "square", .choices = "square l-shape cube interval",
     .meaning =
         "A built-in domain of side 1; `l-shape` is the square without its upper right quarter"},
    {"mesh.cells", KEY_INTEGER, "50", .low = 1, .high = 1e12,
     .meaning = "Cells per side; even for `l-shape`"},
    {"mesh.cell_shape", KEY_CHOICE, "simplex", .choices = "simplex box",
     .meaning = "`simplex` for triangles and tetrahedra, `box` for quadrilaterals and hexahedra"},
    {"mesh.file", KEY_PATH,
     .meaning = "A Gmsh, VTU, XDMF or HDF5 mesh, or a table of points, in place of the shape"},
    {"mesh.barriers", KEY_FLAG, .fallback = "no",
     .meaning = "Coincident nodes are meant: the cells are not joined there, and their faces are "
                "boundary"},
    {"mesh.points_dataset", KEY_TEXT,
     .meaning = "The dataset of an HDF5 mesh's points, if it has none of the usual names"},
    {"mesh.cells_dataset", KEY_TEXT,
     .meaning = "The dataset of an HDF5 mesh's cells, if it has none of the usual names"},
    {"mesh.element", KEY_CHOICE, NULL, .choices = "P0 P1 P2",
     .meaning = "The finite element, which places the nodes. Unless it is set, it has the order of "
                "the cells"},
    {0},
};
