/* The random field that the settings describe. */
#ifndef IO_FIELD_INPUT_H
#define IO_FIELD_INPUT_H

#include "base/settings.h"
#include "fem/mesh.h"
#include "uq/field.h"

/* Collective. As exptt_field_create. */
train *field_from_settings(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                           exptt_report *report);

#endif
