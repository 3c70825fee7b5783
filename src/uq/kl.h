/* The Karhunen-Loeve expansion of a stationary Gaussian field on a mesh. */
#ifndef UQ_KL_H
#define UQ_KL_H

#include "base/settings.h"
#include "fem/mesh.h"
#include "uq/field.h"

/* Collective. The modes that section "field" asks for; the caller sets the mean. Reports
 * kl_eigenvalues and field.*, and notes a missed field.tol or field.share as not converged. */
train *kl_field(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                exptt_report *report);

#endif
