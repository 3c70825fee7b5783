#include "tt/evaluate.h"

#include "base/comm.h"
#include "base/vectorised.h"
#include "basis/basis.h"
#include "tt/affine.h"
#include "tt/staircase.h"
#include "tt/terms.h"

#include <math.h>

enum { POINT_BLOCK = 512, MANY_POINTS = 64 };

matrix frame_step(pool *out, core c, matrix y, matrix values, double *log_scale) {
  pool *scratch = pool_new(out);
  matrix p = matrix_unset(scratch, values.rows, c.size);
  basis_evaluate_column(c.basis, y, p, log_scale);
  matrix next;
  if (values.rows >= MANY_POINTS && c.size > 2 * c.left) {
    /* For a high degree, the way through each point's matrix is the shorter. */
    matrix at_points = multiply(scratch, NN, p, core_slices_as_rows(scratch, c));
    next = matrix_unset(out, values.rows, c.left);
    for (int64_t i = 0; i < next.rows; i++)
      gemm(NN, 1, matrix_rows(values, i, 1), matrix_of_row(at_points, i, c.right, c.left), 0,
           matrix_rows(next, i, 1));
  } else if (values.rows >= MANY_POINTS && c.right >= MANY_POINTS / 4) {
    /* The direct methods leave most of a core zero, which is worth finding for many points. */
    staircase s = staircase_around(scratch, c);
    next = multiply(out, NT, staircase_products(scratch, &s, p, values),
                    staircase_gather(scratch, &s, c));
  } else {
    next = multiply(out, NT, matrix_row_products(scratch, p, values), core_wide(c));
  }
  for (int64_t i = 0; i < next.rows; i++) {
    matrix row = matrix_rows(next, i, 1);
    double largest = matrix_largest(row);
    if (largest > 1e30 || largest < 1e-30)
      log_scale[i] += matrix_extract_scale(row);
  }
  pool_free(scratch);
  return next;
}

/* 1, p_1(y_1), ..., p_1(y_M) */
static void fill_plain_frame(const train *t, matrix points, matrix values) {
  matrix_fill(matrix_cols(values, 0, 1), 1);
  for (int64_t i = 0; i < points.rows; i++)
    for (int64_t m = 0; m < t->modes; m++) {
      exptt_basis basis = t->cores[m].basis;
      AT(values, i, m + 1) = (AT(points, i, m) - basis_middle(basis, 0)) / basis_next(basis, 1);
    }
}

frame_values train_frame_values(pool *out, const train *t, matrix points) {
  if (t->terms)
    return terms_frame_values(out, t, points);
  frame_values frame = {matrix_unset(out, points.rows, t->cores[0].left),
                        NEW(out, double, points.rows)};
  if (train_is_plain(t)) {
    fill_plain_frame(t, points, frame.values);
    return frame;
  }
  for (int64_t first = 0; first < points.rows; first += POINT_BLOCK) {
    pool *held = pool_new(out);
    matrix block = matrix_block(points, first, POINT_BLOCK);
    matrix values = matrix_filled(held, block.rows, 1, 1);
    for (int64_t m = t->modes - 1; m >= 0; m--) {
      pool *step = pool_new(out);
      values =
          frame_step(step, t->cores[m], matrix_cols(block, m, 1), values, frame.log_scale + first);
      pool_free(held);
      held = step;
    }
    matrix_copy(matrix_rows(frame.values, first, block.rows), values);
    pool_free(held);
  }
  return frame;
}

matrix train_shared_values(pool *out, const train *t, matrix points, const double *log_factors) {
  pool *scratch = pool_new(out);
  range mine = my_part(pool_context(out), points.rows);
  frame_values frame = train_frame_values(scratch, t, matrix_rows(points, mine.first, mine.count));
  for (int64_t i = 0; i < mine.count; i++)
    matrix_scale(matrix_rows(frame.values, i, 1),
                 exp(frame.log_scale[i] + (log_factors ? log_factors[mine.first + i] : 0)));
  matrix all = comm_gather_rows(out, frame.values);
  pool_free(scratch);
  return all;
}

void train_evaluate(pool *parent, const train *t, matrix points, matrix values) {
  pool *scratch = pool_new(parent);
  frame_values frame = train_frame_values(scratch, t, points);
  gemm(NT, 1, frame.values, t->spatial, 0, values);
  for (int64_t i = 0; i < values.rows; i++)
    for (int64_t j = 0; j < values.cols; j++) {
      double log_scale = frame.log_scale[i] + t->log_scale[j];
      if (log_scale != 0)
        AT(values, i, j) = unscaled(AT(values, i, j), log_scale);
    }
  pool_free(scratch);
}

matrix train_draw_points(pool *out, const train *t, random_stream *stream, int64_t count) {
  matrix points = matrix_unset(out, count, t->modes);
  for (int64_t i = 0; i < count; i++)
    for (int64_t m = 0; m < t->modes; m++)
      AT(points, i, m) = basis_sample(t->cores[m].basis, stream);
  return points;
}
