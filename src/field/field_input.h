/* The random field that the settings describe. */
#ifndef FIELD_FIELD_INPUT_H
#define FIELD_FIELD_INPUT_H

#include "field/field.h"
#include "mesh/mesh.h"
#include "settings/settings.h"

/* Collective. As exptt_field_create. */
train *field_from_settings(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                           exptt_report *report);

#endif
