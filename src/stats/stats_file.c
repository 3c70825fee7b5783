#include "stats/stats_file.h"

#include "base/progress_meter.h"
#include "tt/own_laws.h"
#include <math.h>

/* So many realisations are in memory at a time. */
enum { REALISATION_BATCH = 16 };

static void add_shared(field_file *file, const char *name, matrix whole) {
  if (whole.rows > 0 && file->format->add_shared)
    file->format->add_shared(file, name, whole);
}

static void add_moments(field_file *file, node_moments moments) {
  int64_t count = moments.first.rows;
  matrix deviation = matrix_unset(file->memory, count, 1);
  for (int64_t j = 0; j < count; j++)
    deviation.data[j] = exp(moments.log_variance[j] / 2);
  field_file_add(file, "mean", matrix_view(moments.mean, count, 1));
  field_file_add(file, "variance", matrix_view(moments.variance, count, 1));
  field_file_add(file, "standard_deviation", deviation);
  field_file_add_series(file, "sobol_first", 0, moments.first);
  field_file_add_series(file, "sobol_total", 0, moments.total);
}

static void add_realisations(field_file *file, const subject *f, matrix points) {
  progress_meter loop =
      meter_begin(pool_context(file->memory), "realisations", (double)points.rows);
  for (int64_t first = 0; first < points.rows; first += REALISATION_BATCH) {
    pool *scratch = pool_new(file->memory);
    matrix values = subject_values(scratch, f, matrix_block(points, first, REALISATION_BATCH));
    field_file_add_series(file, "realisation", first, matrix_transposed(scratch, values));
    pool_free(scratch);
    meter_at(&loop, (double)(first + values.rows));
  }
  meter_end(&loop);
  matrix own = matrix_clone(file->memory, points);
  restore_own_units(f->t, own);
  add_shared(file, "y", own);
}

void stats_store(field_file *file, const subject *f, node_moments moments, matrix points,
                 matrix degrees) {
  add_moments(file, moments);
  add_realisations(file, f, points);
  add_shared(file, "indices", degrees);
  if (degrees.rows == 0)
    return;
  matrix coefficients = subject_coefficients(file->memory, f, degrees);
  if (file->data)
    hdf_write_matrix(file->data, "/coefficients", f->t->nodes, coefficients);
  else
    field_file_add_series(file, "coefficient", 0, coefficients);
}
