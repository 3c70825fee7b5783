/* Regression: a train from samples of a function. */
#ifndef EXPTT_FIT_H
#define EXPTT_FIT_H

#include <exptt/mesh.h>
#include <exptt/settings.h>
#include <exptt/train.h>

/* Points y, and a function's values at each of its nodes there. */
typedef struct exptt_samples exptt_samples;

/* Collective. Copies its arguments. `points` is (samples, modes) on every process, and `values` is
 * (samples, count) for this process's `count` nodes. nodes = 0 makes a scalar function, whose
 * values process 0 brings. */
EXPTT_API exptt_status exptt_samples_create(exptt_context *context, int64_t samples, int64_t modes,
                                            const double *points, int64_t nodes,
                                            const double *values, exptt_samples **result);

/* Collective. From HDF5 with /y and /values, or from a table, whose columns divide as fit.inputs,
 * fit.modes or its header says (docs/fit.md). */
EXPTT_API exptt_status exptt_samples_read(exptt_context *context, const char *path,
                                          const exptt_settings *settings, exptt_samples **result);

/* Collective. As HDF5. */
EXPTT_API exptt_status exptt_samples_write(const exptt_samples *samples, const char *path);

/* Collective. The same with the mesh at whose points the values lie, unless that is null. */
EXPTT_API exptt_status exptt_samples_write_with_mesh(const exptt_samples *samples, const char *path,
                                                     const exptt_mesh *mesh);

/* Collective. That mesh, from the file of `samples`; null if it has none. */
EXPTT_API exptt_status exptt_samples_read_mesh(const exptt_samples *samples, const char *path,
                                               exptt_mesh **result);

/* Local. Views of the points and the values, as exptt_samples_create takes them. The sizes that are
 * not null become the numbers of samples, of modes, and of nodes on all processes. */
EXPTT_API const double *exptt_samples_points(const exptt_samples *samples, int64_t *count,
                                             int64_t *modes);
EXPTT_API const double *exptt_samples_values(const exptt_samples *samples, int64_t *nodes);

/* Local. */
EXPTT_API void exptt_samples_destroy(exptt_samples **samples);

/* Collective. The least-squares train, by the settings of section "fit". The points must follow
 * fit.laws, such as "normal(10, 2) uniform(0, 1)", or else the law of fit.basis; a column that
 * plainly does not is refused. The result keeps the laws. The report has the keys of docs/fit.md
 * and seconds.solve. With EXPTT_NOT_CONVERGED, `result` is the best train found, and the caller
 * owns it too. */
EXPTT_API exptt_status exptt_fit(const exptt_samples *samples, const exptt_settings *settings,
                                 exptt_train **result, exptt_report *report);

#endif
