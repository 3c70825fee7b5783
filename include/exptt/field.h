/* Gaussian random fields on a mesh: the exponents of log-normal coefficients. */
#ifndef EXPTT_FIELD_H
#define EXPTT_FIELD_H

#include <exptt/mesh.h>
#include <exptt/train.h>

/* Collective. The exponent mean(x) + sum_m g_m(x) y_m of section "field" at the mesh's nodes, for
 * standard normal y_m. Reports field.model, seconds.field, and for a Karhunen-Loeve expansion
 * kl_eigenvalues and the other field.* of docs/fields.md. With EXPTT_NOT_CONVERGED the modes miss
 * field.tol or field.share, and the caller owns `result` too. Over 1000 modes need
 * problem.kind = exponent. */
EXPTT_API exptt_status exptt_field_create(const exptt_mesh *mesh, const exptt_settings *settings,
                                          exptt_train **result, exptt_report *report);

/* Collective. exptt_exp_plan for the field on a large built-in mesh, from a coarse copy and before
 * anything large is made. It fails if the run cannot fit, unless solver.dry_run is set. It reports
 * nothing if the mesh is small or from a file, or if the field needs the real mesh: then make both,
 * and ask exptt_exp_plan. */
EXPTT_API exptt_status exptt_field_plan(exptt_context *context, const exptt_settings *settings,
                                        exptt_report *report);

#endif
