#include "tt/lines.h"

#include "basis/basis.h"

#include <math.h>

/* `left` may lie in the memory that this replaces. */
static void enter_mode(line_pass *pass, matrix left) {
  pool *step = pool_new(pass->memory);
  pass->half = core_left_multiplied(step, left, pass->t->cores[pass->mode]);
  pass->coefficients = matrix_unset(step, left.rows, pass->half.size);
  matrix right = pass->right[pass->mode + 1].values;
  for (int64_t i = 0; i < left.rows; i++)
    for (int64_t k = 0; k < pass->half.size; k++)
      AT(pass->coefficients, i, k) =
          vector_dot(matrix_row(core_fibre(pass->half, i), k), matrix_row(right, i), right.cols);
  pool_free(pass->held);
  pass->held = step;
}

line_pass lines_begin(pool *out, const train *t, matrix rows, matrix points) {
  line_pass pass = {t, 0, NEW(out, frame_values, t->modes + 1), NEW(out, double, rows.rows),
                    .memory = out};
  frame_values *right = pass.right;
  right[t->modes] =
      (frame_values){matrix_filled(out, rows.rows, 1, 1), NEW(out, double, rows.rows)};
  for (int64_t m = t->modes - 1; m > 0; m--) {
    right[m].log_scale = pool_copy(out, right[m + 1].log_scale, rows.rows, sizeof(double));
    right[m].values = frame_step(out, t->cores[m], matrix_cols(points, m, 1), right[m + 1].values,
                                 right[m].log_scale);
  }
  enter_mode(&pass, rows);
  return pass;
}

void line_values(const line_pass *pass, int64_t i, matrix y, double *values, double *log_scales) {
  matrix_fill(matrix_view(log_scales, 1, y.rows),
              pass->log_left[i] + pass->right[pass->mode + 1].log_scale[i]);
  basis_sum_series(pass->half.basis, matrix_rows(pass->coefficients, i, 1), y, values, log_scales);
}

matrix line_coefficients(pool *out, const line_pass *pass) {
  matrix scaled = matrix_clone(out, pass->coefficients);
  for (int64_t i = 0; i < scaled.rows; i++)
    matrix_scale(matrix_rows(scaled, i, 1),
                 exp(pass->log_left[i] + pass->right[pass->mode + 1].log_scale[i]));
  return scaled;
}

void lines_advance(line_pass *pass, matrix y) {
  if (++pass->mode == pass->t->modes)
    return;
  matrix p = matrix_unset(pass->held, y.rows, pass->half.size);
  matrix left = matrix_zeros(pass->held, y.rows, pass->half.right);
  basis_evaluate_column(pass->half.basis, y, p, pass->log_left);
  for (int64_t i = 0; i < y.rows; i++) {
    matrix row = matrix_rows(left, i, 1);
    for (int64_t k = 0; k < p.cols; k++)
      matrix_add(row, AT(p, i, k), matrix_rows(core_fibre(pass->half, i), k, 1));
    double largest = matrix_largest(row);
    if (largest > 1e30 || largest < 1e-30)
      pass->log_left[i] += matrix_extract_scale(row);
  }
  enter_mode(pass, left);
}
