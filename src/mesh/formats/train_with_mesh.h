/* The file of a train, which may hold its mesh too. All is collective. */
#ifndef MESH_FORMATS_TRAIN_WITH_MESH_H
#define MESH_FORMATS_TRAIN_WITH_MESH_H

#include "mesh/mesh.h"
#include "settings/settings.h"
#include "tt/train.h"

/* As exptt_train_write, exptt_file_read and exptt_file_describe. */
void train_with_mesh_write(pool *scratch, const char *path, const train *t, const exptt_mesh *mesh,
                           const exptt_settings *settings, const exptt_report *report);
train *train_with_mesh_read(pool *out, const char *path, exptt_mesh **mesh, exptt_report *report);
void file_describe(pool *scratch, const char *path, exptt_report *report);

#endif
