/* Fields on a mesh, for ParaView: an XDMF file that describes the datasets of an HDF5 file. All is
 * collective. */
#ifndef MESH_FORMATS_XDMF_H
#define MESH_FORMATS_XDMF_H

#include "base/text.h"
#include "io/hdf.h"
#include "mesh/mesh.h"

typedef struct {
  pool *memory;
  hdf_file *data;      /* the caller may add datasets that are no fields */
  output *description; /* null if only HDF5 is written */
  const char *link;    /* the name of `data` as XML */
  int64_t nodes;
  bool on_cells;
  text_buffer xml;
} xdmf_file;

/* Without a mesh, node j is shown as a point at x = j. */
xdmf_file *xdmf_create(pool *out, const char *path, const exptt_mesh *mesh, int64_t nodes);

/* The dataset /NAME from one column of this process's nodes. The name is plain ASCII. */
void xdmf_add_field(xdmf_file *file, const char *name, matrix column);

void xdmf_commit(xdmf_file *file);

#endif
