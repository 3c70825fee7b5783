/* The Karhunen-Loeve expansion of a Gaussian field on a mesh, in zones and given measurements. */
#ifndef FIELD_KL_H
#define FIELD_KL_H

#include "field/field.h"
#include "field/measurements.h"

/* Collective. The field that the sections "field" and "zone" ask for, in the scale of field.scale;
 * the caller adds the trend. Reports kl_eigenvalues and field.*, and notes a missed field.tol or
 * share as not converged. */
train *kl_field(pool *out, const exptt_mesh *mesh, const field_trend *trend,
                const exptt_settings *settings, exptt_report *report);

#endif
