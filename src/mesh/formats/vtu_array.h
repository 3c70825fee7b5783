/* The element <DataArray> of VTK's XML files: text, base64 or appended, and perhaps compressed. */
#ifndef MESH_FORMATS_VTU_ARRAY_H
#define MESH_FORMATS_VTU_ARRAY_H

#include "io/xml.h"

enum { DEFLATE_RATIO = 1032 }; /* the most that zlib's format can reach */

/* Local. Its numbers, which must be `count`. Nothing is allocated for more than the file can hold.
 */
double *vtu_array_read(pool *out, const xml_element *array, int64_t count);

#endif
