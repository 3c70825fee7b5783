#include "check/coupling.h"

#include "base/comm.h"
#include "linalg/factor.h"
#include "tt/graded.h"

#include <float.h>
#include <math.h>

/* The core with the function 1 first, and orthonormal ones of mean 0 after it. `carry` gives the
 * old functions right of it from the new, and becomes the same for the bond on its left. */
static core centred_core(pool *out, core c, matrix *carry) {
  c = core_right_multiplied(out, core_resized(out, c, imax(c.size, 2)), *carry);
  matrix wide = core_wide(c);
  svd_factors f = factor_svd(out, matrix_cols(wide, 1, wide.cols - 1));
  int64_t rank = kept_count(f.values, f.vt.rows, 8 * DBL_EPSILON * matrix_norm(wide));
  core centred = core_zeros(out, rank + 1, c.size, c.right, c.basis);
  centred.data[0] = 1;
  matrix_copy(matrix_cols(matrix_rows(core_wide(centred), 1, rank), 1, wide.cols - 1),
              matrix_rows(f.vt, 0, rank));
  matrix_scale_cols(f.u, f.values);
  *carry = matrix_beside(out, matrix_cols(wide, 0, 1), matrix_cols(f.u, 0, rank));
  return centred;
}

/* Turns the functions of each bond to the right singular vectors of the gradient on its left.
 * `values` and `slopes` are factors of the Gram matrices of the functions left of the bond, and of
 * their gradients. */
static void sort_functions(pool *out, coupling_form *form, matrix values, double accuracy) {
  matrix slopes = matrix_zeros(out, 0, values.cols);
  for (int64_t m = 0; m + 1 < form->given->modes; m++) {
    core c = form->cores[m], reached = core_left_multiplied(out, values, c);
    core derived = core_clone(out, reached);
    for (int64_t k = 0; k < c.size; k++)
      matrix_scale(core_slice(derived, k), sqrt(basis_eigenvalue(c.basis, k)));
    int64_t others = c.right - 1;
    matrix stack =
        matrix_above(out, core_tall(core_left_multiplied(out, slopes, c)), core_tall(derived));
    stack = matrix_above(out, matrix_cols(stack, 1, others), matrix_zeros(out, others, others));
    svd_factors f = factor_svd(out, factor_triangle(out, stack));
    matrix turn = matrix_identity(out, c.right);
    matrix_copy(matrix_cols(matrix_rows(turn, 1, others), 1, others), f.vt);
    form->cores[m] = core_from_tall(multiply(out, NT, core_tall(c), turn), c);
    form->cores[m + 1] = core_left_multiplied(out, turn, form->cores[m + 1]);
    values = factor_triangle(out, multiply(out, NT, core_tall(reached), turn));
    bool couples = vector_dot(f.values, f.values, others) > accuracy * accuracy;
    int64_t count = form->counts[m + 1] = couples ? kept_count(f.values, others, accuracy) : 0;
    form->strengths[m] = couples ? matrix_norm(matrix_cols(core_tall(derived), 1, others)) : 0;
    slopes = matrix_zeros(out, count, c.right);
    for (int64_t b = 0; b < count; b++)
      AT(slopes, b, b + 1) = f.values[b];
  }
}

coupling_form affine_coupling(pool *out, const train *h) {
  return (coupling_form){
      h, train_slope_map(out, h), NULL, NEW(out, int64_t, h->modes + 1), NEW(out, double, h->modes),
      0};
}

coupling_form coupling_form_of(pool *out, const train *h, double accuracy) {
  exptt_context *context = pool_context(out);
  coupling_form form = {h, .counts = NEW(out, int64_t, h->modes + 1),
                        .strengths = NEW(out, double, h->modes)};
  pool *scratch = pool_new(out);
  form.cores = NEW(out, core, h->modes);
  matrix carry = matrix_identity(scratch, 1), gram = matrix_gram(scratch, h->spatial);
  comm_sum_matrix(context, gram); /* the columns are nearly orthogonal, so this loses no digits */
  matrix_scale(gram, 1 / (double)h->nodes);
  if (is_root(context)) {
    matrix values = factor_semidefinite(scratch, gram, 0);
    for (int64_t m = h->modes - 1; m >= 0; m--)
      form.cores[m] = centred_core(scratch, h->cores[m], &carry);
    sort_functions(scratch, &form, multiply(scratch, NN, values, carry), accuracy);
  }
  form.map = comm_share(out, carry, 0);
  comm_broadcast(context, form.counts, (h->modes + 1) * (int64_t)sizeof *form.counts, 0);
  comm_broadcast(context, form.strengths, h->modes * (int64_t)sizeof *form.strengths, 0);
  form.strength = comm_root_value(context, matrix_norm(matrix_view(form.strengths, 1, h->modes)));
  for (int64_t m = 0; m < h->modes; m++)
    form.cores[m] =
        core_from_wide(comm_share(out, core_wide(form.cores[m]), 0),
                       (core){.size = imax(h->cores[m].size, 2), .basis = h->cores[m].basis});
  pool_free(scratch);
  return form;
}

core coupled_columns(pool *out, const coupling_form *h, int64_t m) {
  matrix leading = matrix_cols(core_tall(h->cores[m]), 0, 1 + h->counts[m + 1]);
  return core_from_tall(matrix_clone(out, leading), h->cores[m]);
}

int64_t coupling_rank(const coupling_form *h) {
  int64_t rank = 0;
  for (int64_t m = 0; m < h->given->modes; m++)
    rank = imax(rank, h->counts[m]);
  return rank;
}
