/* Darcy flow: the head w of -div(exp(h) grad w) = f for all y, and the outflows. The keys of the
 * sections "boundary", "darcy", "flow" and "solver" describe the problem, and docs/flow.md explains
 * it. */
#ifndef EXPTT_FLOW_H
#define EXPTT_FLOW_H

#include <exptt/fit.h>
#include <exptt/mesh.h>

/* The value of solver.tol for a flow, unless it is set. */
#define EXPTT_FLOW_TOL "1e-2"

typedef struct exptt_flow exptt_flow;

/* Collective. The mesh has linear cells, and h is any train on its nodes, of P1 or P0. The head is
 * given at the mesh's points. Reports converged, method, method_reason, sampled_error, solves, the
 * times, and outflow.NAME.mean, .mean_error and .variance for each given head. With
 * EXPTT_NOT_CONVERGED there is a result too. It keeps solver.checkpoint as exptt_exp_resumable
 * does. */
EXPTT_API exptt_status exptt_flow_solve(const exptt_mesh *mesh, const exptt_train *h,
                                        const exptt_settings *settings, exptt_flow **result,
                                        exptt_report *report);

/* Collective. Checks the boundaries and wells, and reports the method and the forecasts of its
 * memory and time, without solving. */
EXPTT_API exptt_status exptt_flow_plan(const exptt_mesh *mesh, const exptt_train *h,
                                       const exptt_settings *settings, exptt_report *report);

/* Local. The head, which belongs to the flow; null if the method was sampling. */
EXPTT_API const exptt_train *exptt_flow_head(const exptt_flow *flow);

/* Collective. `moments` becomes (count, 3) for this process's `count` points, as
 * exptt_context_partition says: the mean and variance of the head, and the standard error of that
 * mean, which is 0 for a train. */
EXPTT_API exptt_status exptt_flow_moments(const exptt_flow *flow, double *moments);

/* Local. The outflows at darcy.samples random y, with a node for each given head in the order of
 * the keys. They belong to the flow, and are null unless darcy.samples or output.outflow was set.
 */
EXPTT_API const exptt_samples *exptt_flow_outflows(const exptt_flow *flow);

/* Collective. Writes a train to a name that ends in .h5, as exptt_train_write does, and otherwise
 * the moments, as exptt_stats does. `mesh` is that of the solve; it, `settings` and `report` may be
 * null. */
EXPTT_API exptt_status exptt_flow_write(const exptt_flow *flow, const char *path,
                                        const exptt_mesh *mesh, const exptt_settings *settings,
                                        const exptt_report *report);

/* Local. */
EXPTT_API void exptt_flow_destroy(exptt_flow **flow);

#endif
