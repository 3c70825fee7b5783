#include "stats/stats_file.h"

#include "linalg/tall.h"
#include "tt/evaluate.h"
#include "tt/own_laws.h"

#include <inttypes.h>
#include <math.h>

/* So many realisations are in memory at a time. */
enum { REALISATION_BATCH = 16 };

/* NAME_1, NAME_2, ..., after `done` earlier ones. */
static void add_series(xdmf_file *file, const char *name, int64_t done, matrix columns) {
  for (int64_t i = 0; i < columns.cols; i++)
    xdmf_add_field(file, pool_format(file->memory, "%s_%" PRId64, name, done + i + 1),
                   matrix_cols(columns, i, 1));
}

static void add_shared(const xdmf_file *file, const char *name, matrix whole) {
  if (whole.rows > 0)
    hdf_write_matrix(file->data, name, whole.rows, my_rows(pool_context(file->memory), whole));
}

static void add_moments(xdmf_file *file, node_moments moments) {
  int64_t count = moments.first.rows;
  matrix deviation = matrix_unset(file->memory, count, 1);
  for (int64_t j = 0; j < count; j++)
    deviation.data[j] = exp(moments.log_variance[j] / 2);
  xdmf_add_field(file, "mean", matrix_view(moments.mean, count, 1));
  xdmf_add_field(file, "variance", matrix_view(moments.variance, count, 1));
  xdmf_add_field(file, "standard_deviation", deviation);
  add_series(file, "sobol_first", 0, moments.first);
  add_series(file, "sobol_total", 0, moments.total);
}

static void add_realisations(xdmf_file *file, const train *t, matrix points) {
  for (int64_t first = 0; first < points.rows; first += REALISATION_BATCH) {
    pool *scratch = pool_new(file->memory);
    matrix batch = matrix_block(points, first, REALISATION_BATCH);
    matrix values = matrix_unset(scratch, batch.rows, t->spatial.rows);
    train_evaluate(scratch, t, batch, values);
    add_series(file, "realisation", first, matrix_transposed(scratch, values));
    pool_free(scratch);
  }
  matrix own = matrix_clone(file->memory, points);
  restore_own_units(t, own);
  add_shared(file, "/y", own);
}

void stats_store(xdmf_file *file, const train *t, node_moments moments, matrix points,
                 matrix degrees) {
  add_moments(file, moments);
  add_realisations(file, t, points);
  add_shared(file, "/indices", degrees);
  if (degrees.rows > 0)
    hdf_write_matrix(file->data, "/coefficients", t->nodes,
                     train_coefficients(file->memory, t, degrees));
}
