#include "flow/log_field.h"

#include "base/comm.h"
#include "check/exponent.h"
#include "tt/affine.h"
#include "tt/evaluate.h"

#include <math.h>

matrix log_field_frame(pool *out, const log_field *field, matrix y) {
  if (field->general) {
    frame_values frame = train_frame_values(out, field->general, y);
    for (int64_t i = 0; i < y.rows; i++)
      matrix_scale(matrix_rows(frame.values, i, 1), exp(frame.log_scale[i]));
    return frame.values;
  }
  matrix frame = matrix_unset(out, y.rows, y.cols);
  for (int64_t m = 0; m < y.cols; m++) {
    double at_zero = first_polynomial(field->bases[m], 0),
           slope = 1 / basis_next(field->bases[m], 1);
    for (int64_t i = 0; i < y.rows; i++)
      AT(frame, i, m) = at_zero + slope * AT(y, i, m);
  }
  return frame;
}

/* (sites, modes). Unless h is affine: the root mean square of its change, when one variable moves
 * by its deviation from a few random points. */
static matrix slopes_of(pool *out, const log_field *field) {
  enum { PROBES = 4 };
  if (!field->general)
    return field->rows;
  matrix slopes = matrix_unset(out, field->rows.rows, field->modes);
  random_stream stream = random_open(0, "slopes", 0);
  matrix y = train_draw_points(out, field->general, &stream, PROBES);
  for (int64_t m = 0; m < field->modes; m++) {
    pool *scratch = pool_new(out);
    matrix moved = matrix_clone(scratch, y);
    for (int64_t i = 0; i < PROBES; i++)
      AT(moved, i, m) += (AT(y, i, m) > basis_middle(field->bases[m], 0) ? -1 : 1) *
                         basis_next(field->bases[m], 1);
    matrix change = log_field_frame(scratch, field, moved);
    matrix_add(change, -1, log_field_frame(scratch, field, y));
    change = multiply(scratch, NT, field->rows, change);
    for (int64_t j = 0; j < change.rows; j++)
      AT(slopes, j, m) = matrix_norm(matrix_rows(change, j, 1)) / sqrt(PROBES);
    pool_free(scratch);
  }
  return slopes;
}

static void measure_slopes(pool *out, log_field *field) {
  pool *scratch = pool_new(out);
  matrix slopes = slopes_of(scratch, field);
  double *largest = field->strengths = NEW(out, double, field->modes);
  double *sums = field->sizes = NEW(out, double, field->modes + 1);
  for (int64_t j = 0; j < slopes.rows; j++)
    for (int64_t m = 0; m < slopes.cols; m++) {
      double size = fabs(AT(slopes, j, m));
      largest[m] = size > largest[m] ? size : largest[m];
      sums[m] += size * size;
    }
  sums[field->modes] = (double)slopes.rows;
  comm_max(pool_context(out), largest, field->modes);
  comm_sum(pool_context(out), sums, field->modes + 1);
  for (int64_t m = 0; m < field->modes; m++)
    sums[m] = sqrt(sums[m] / sums[field->modes]);
  pool_free(scratch);
}

log_field log_field_at_nodes(pool *out, const exptt_mesh *mesh, const train *h) {
  mesh_require_nodes(mesh, h->nodes, "the exponent");
  log_field field = {h->modes, .bases = NEW(out, exptt_basis, h->modes)};
  for (int64_t m = 0; m < h->modes; m++)
    field.bases[m] = h->cores[m].basis;
  affine_rows rows = {0};
  if (!train_affine_rows(out, h, &rows)) {
    const exponent *e = exponent_prepare(out, train_formed(out, h));
    rows = affine_rows_in(
        matrix_beside(out, matrix_view(e->mean, e->varying->spatial.rows, 1), e->varying->spatial));
    field.general = e->varying;
  }
  field.mean = rows.mean;
  field.rows = rows.slopes;
  measure_slopes(out, &field);
  return field;
}

log_field log_field_on_piece(pool *out, log_field field, const mesh_piece *piece) {
  matrix rows = matrix_view(field.mean.data, field.rows.rows, 1 + field.rows.cols);
  rows = fetch_rows(out, rows, mesh_node_count(piece->source),
                    piece->source->element == P0 ? piece->cells : piece->points,
                    mesh_node_count(piece->local));
  field.mean = matrix_cols(rows, 0, 1);
  field.rows = matrix_cols(rows, 1, rows.cols - 1);
  return field;
}
