/* The format that an output's name asks for. All functions are local. */
#ifndef IO_ENDINGS_H
#define IO_ENDINGS_H

#include "base/context.h"

typedef enum { ENDING_UNKNOWN, ENDING_HDF5, ENDING_XDMF, ENDING_VTU, ENDING_CSV } file_ending;

/* In any letter case. */
file_ending ending_of(const char *path);

/* For a file of fields on a mesh. Refuses an unknown one. */
file_ending known_ending(exptt_context *context, const char *path);

/* output.maps has fields on cells and on points, and lists, which only XDMF and HDF5 take. */
void require_ending_of_maps(exptt_context *context, const char *path);

#endif
