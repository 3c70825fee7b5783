/* The Karhunen-Loeve expansion of a stationary Gaussian field on a mesh. */
#ifndef FIELD_KL_H
#define FIELD_KL_H

#include "field/field.h"
#include "mesh/mesh.h"
#include "settings/settings.h"

/* Collective. The modes that section "field" asks for; the caller sets the mean. Reports
 * kl_eigenvalues and field.*, and notes a missed field.tol or field.share as not converged. */
train *kl_field(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                exptt_report *report);

#endif
