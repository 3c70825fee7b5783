/* Gmsh's element types. */
#ifndef IO_GMSH_ELEMENTS_H
#define IO_GMSH_ELEMENTS_H

#include "io/cell_sieve.h"
#include "io/gmsh_cursor.h"

/* Local. Reads the node tags of one element, to the end of its record, and offers it. */
void gmsh_read_element(gmsh_cursor *at, int64_t type, int64_t tag, cell_sieve *sieve);

#endif
