/* Trains in the layout of docs/file-format.md. All is collective. */
#ifndef TT_TRAIN_FILE_H
#define TT_TRAIN_FILE_H

#include "io/format.h"
#include "tt/train.h"

/* Refuses a file of another format, or of a newer version. */
hdf_file *train_file_open(pool *out, const char *path);

/* The checked shapes, bases and laws, without any data. */
train *train_outline(pool *out, const hdf_file *file);

train *train_load(pool *out, const hdf_file *file);

/* The format's attributes and the train. The caller may add objects before it commits the file. A
 * plain affine train goes without its cores if they would be large, and far larger than its rows.
 */
void train_store(const hdf_file *file, const train *t);

/* The same, without the cores whenever the format allows it. */
void train_store_compactly(const hdf_file *file, const train *t);

#endif
