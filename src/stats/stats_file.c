#include "stats/stats_file.h"

#include "base/progress_meter.h"
#include "linalg/tall.h"
#include "tt/own_laws.h"

#include <inttypes.h>
#include <math.h>

/* So many realisations are in memory at a time. */
enum { REALISATION_BATCH = 16 };

/* NAME_1, NAME_2, ..., after `done` earlier ones. */
static void add_series(xdmf_file *file, const char *name, int64_t done, matrix columns) {
  progress_meter loop =
      meter_begin(pool_context(file->memory), pool_format(file->memory, "writing /%s", name),
                  (double)columns.cols);
  for (int64_t i = 0; i < columns.cols; i++) {
    xdmf_add_field(file, pool_format(file->memory, "%s_%" PRId64, name, done + i + 1),
                   matrix_cols(columns, i, 1));
    meter_at(&loop, (double)i + 1);
  }
  meter_end(&loop);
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

static void add_realisations(xdmf_file *file, const subject *f, matrix points) {
  progress_meter loop =
      meter_begin(pool_context(file->memory), "realisations", (double)points.rows);
  for (int64_t first = 0; first < points.rows; first += REALISATION_BATCH) {
    pool *scratch = pool_new(file->memory);
    matrix values = subject_values(scratch, f, matrix_block(points, first, REALISATION_BATCH));
    add_series(file, "realisation", first, matrix_transposed(scratch, values));
    pool_free(scratch);
    meter_at(&loop, (double)(first + values.rows));
  }
  meter_end(&loop);
  matrix own = matrix_clone(file->memory, points);
  restore_own_units(f->t, own);
  add_shared(file, "/y", own);
}

void stats_store(xdmf_file *file, const subject *f, node_moments moments, matrix points,
                 matrix degrees) {
  add_moments(file, moments);
  add_realisations(file, f, points);
  add_shared(file, "/indices", degrees);
  if (degrees.rows > 0)
    hdf_write_matrix(file->data, "/coefficients", f->t->nodes,
                     subject_coefficients(file->memory, f, degrees));
}
