/* Trains in the layout of docs/file-format.md. All is collective. */
#ifndef TT_TRAIN_FILE_H
#define TT_TRAIN_FILE_H

#include "io/hdf.h"
#include "tt/train.h"

enum { FORMAT_VERSION = 1 };

/* Refuses a file of another format, or of a newer version. */
hdf_file *train_file_open(pool *out, const char *path);

/* The checked shapes and bases, without any data. */
train *train_outline(pool *out, const hdf_file *file);

train *train_load(pool *out, const hdf_file *file);
train *train_read(pool *out, const char *path);

/* The format's attributes and the train. The caller may add objects before it commits the file. */
void train_store(const hdf_file *file, const train *t);

#endif
