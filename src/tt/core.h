/* One core of a train, and its views as matrices. All functions are local. */
#ifndef TT_CORE_H
#define TT_CORE_H

#include "linalg/dense.h"

#include <exptt/train.h>

typedef struct {
  double *data; /* (left, size, right), contiguous */
  int64_t left, size, right;
  exptt_basis basis;
} core;

/* (left size, right) */
static inline matrix core_tall(core c) {
  return matrix_view(c.data, c.left * c.size, c.right);
}

/* (left, size right) */
static inline matrix core_wide(core c) {
  return matrix_view(c.data, c.left, c.size * c.right);
}

/* c[:, k, :] */
static inline matrix core_slice(core c, int64_t k) {
  return matrix_cols(core_wide(c), k * c.right, c.right);
}

/* c[a, :, :] */
static inline matrix core_fibre(core c, int64_t a) {
  return matrix_rows(core_tall(c), a * c.size, c.size);
}

/* c[rows, :, :] */
static inline core core_part(core c, range rows) {
  return (core){matrix_row(core_wide(c), rows.first), rows.count, c.size, c.right, c.basis};
}

/* A contiguous matrix as a core with the size and basis of `like`. */
static inline core core_from_tall(matrix a, core like) {
  return (core){a.data, a.rows / like.size, like.size, a.cols, like.basis};
}

static inline core core_from_wide(matrix a, core like) {
  return (core){a.data, a.rows, like.size, a.cols / like.size, like.basis};
}

core core_unset(pool *out, int64_t left, int64_t size, int64_t right, exptt_basis basis);
core core_zeros(pool *out, int64_t left, int64_t size, int64_t right, exptt_basis basis);
core core_clone(pool *out, core c);

/* Of all cores together. */
double core_entries(const core *cores, int64_t modes);

/* (right + 1, 2, right): a core of an affine train. Left of mode m, the rank index runs over the
 * functions 1, p_1(y_m), ..., p_1(y_M). Row a of core_wide is 0 but for a 1 in that column. */
core core_affine(pool *out, int64_t right, exptt_basis basis);

static inline int64_t core_affine_column(core c, int64_t a) {
  return a == 1 ? c.right : imax(a - 1, 0);
}

/* Cut off, or padded with zeros. */
core core_resized(pool *out, core c, int64_t size);

/* [b, k, a] = c[a, k, b]: the core as a sweep from the right sees it. */
core core_flipped(pool *out, core c);

/* [k, (b a)] = c[a, k, b] */
matrix core_slices_as_rows(pool *out, core c);

/* [a, k, b] = sum_x factor[a, x] c[x, k, b] */
core core_left_multiplied(pool *out, matrix factor, core c);

/* [a, k, b] = sum_x c[a, k, x] factor[x, b] */
core core_right_multiplied(pool *out, core c, matrix factor);

/* [a, q, b] = sum_k map[q, k] c[a, k, b] */
core core_mapped(pool *out, matrix map, core c);

/* to[a, k, b] += sum_q map[q, k] c[a, q, b] */
void core_add_mapped_back(core to, matrix map, core c);

/* [k, b] = sum_a c[a, k, b]^2 */
matrix core_column_squares(pool *out, core c);

/* (size): the Frobenius norm of each slice. */
double *core_slice_norms(pool *out, core c);

#endif
