/* Files: trains in HDF5 (docs/file-format.md), configs and tables (docs/config.md).
 * Every process must see a path as the same file. */
#ifndef EXPTT_FILES_H
#define EXPTT_FILES_H

#include <exptt/mesh.h>
#include <exptt/report.h>
#include <exptt/settings.h>
#include <exptt/train.h>

/* The files in which a Karhunen-Loeve expansion keeps its progress: a format for printf, of
 * solver.checkpoint and a number from 0. They stay, like the checkpoint itself. */
#define EXPTT_KL_CHECKPOINT "%s.kl-%d"

typedef struct exptt_table exptt_table;

/* Collective. Each process reads its own rows. */
EXPTT_API exptt_status exptt_train_read(exptt_context *context, const char *path,
                                        exptt_train **result);

/* Collective. The mesh that is stored with a train; `*result` becomes null if there is none. */
EXPTT_API exptt_status exptt_mesh_read(exptt_context *context, const char *path,
                                       exptt_mesh **result);

/* Collective. Both of the above from one opening of the file; `mesh` may be null. If the file is
 * marked as not converged, it reports converged as false, and otherwise nothing. So
 * exptt_train_write with that report passes the mark on to a train that is made from this one. The
 * file's notes are repeated as notes of this call. */
EXPTT_API exptt_status exptt_file_read(exptt_context *context, const char *path,
                                       exptt_train **result, exptt_mesh **mesh,
                                       exptt_report *report);

/* Collective. Writes the train, with whichever of the last three are not null. An earlier file at
 * `path` is replaced only once the new one is whole and on disk. The report must have the same
 * keys on all processes; the values are those of process 0. */
EXPTT_API exptt_status exptt_train_write(const exptt_train *t, const char *path,
                                         const exptt_mesh *mesh, const exptt_settings *settings,
                                         const exptt_report *report);

/* Collective. exptt_exp, with its progress kept in the file that solver.checkpoint names, if any.
 * It resumes from that file on any number of processes, and refuses the checkpoint of another
 * exponent or method. After exptt_context_interrupt it returns EXPTT_INTERRUPTED and no result. The
 * file stays, for the caller to remove once the result is safe. */
EXPTT_API exptt_status exptt_exp_resumable(const exptt_train *h, const exptt_settings *settings,
                                           exptt_train **result, exptt_report *report);

/* Collective. Refuses a path that cannot be written, and leaves an earlier file there alone. */
EXPTT_API exptt_status exptt_output_check(exptt_context *context, const char *path);

/* Collective. The same for solver.checkpoint and all files of [output]. It also refuses one that is
 * the same file as another, as a file that any other key names, or as one of the `count` `inputs`;
 * and an unknown ending of a flow's output.file. */
EXPTT_API exptt_status exptt_outputs_check(const exptt_settings *settings,
                                           const char *const *inputs, int64_t count);

/* Local, and safe in a signal handler. Removes the temporary files of the outputs that are being
 * written, for a process that is about to end. */
EXPTT_API void exptt_outputs_abandon(exptt_context *context);

/* Collective. Reports what exptt_train_describe does, format_version, and whichever the file has
 * of exptt_version, converged, settings, notes, mesh.* and report.*. It reads no cores or rows. */
EXPTT_API exptt_status exptt_file_describe(exptt_context *context, const char *path,
                                           exptt_report *report);

/* Collective. Sets the keys that a config file sets. */
EXPTT_API exptt_status exptt_settings_read(exptt_settings *settings, const char *path);

/* Collective. Gives every process a whole text table of finite numbers. It must have `columns`
 * columns, unless that is 0. */
EXPTT_API exptt_status exptt_table_read(exptt_context *context, const char *path, int64_t columns,
                                        exptt_table **result);

/* Collective. The same for points of a train, with a column for each variable. If it was fitted to
 * a table, its header's names pick the columns. */
EXPTT_API exptt_status exptt_table_read_points(const exptt_train *train, const char *path,
                                               exptt_table **result);

/* Local. A view of the (rows, columns) numbers. */
EXPTT_API const double *exptt_table_values(const exptt_table *numbers, int64_t *rows,
                                           int64_t *columns);

/* Local. */
EXPTT_API void exptt_table_destroy(exptt_table **numbers);

#endif
