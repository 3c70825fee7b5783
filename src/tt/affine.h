/* Affine trains, mean_j + sum_m slopes[j, m] p_1(y_m).
 *
 * In the *plain* gauge of core_affine, row j of `spatial` is the mean and the slopes, and the
 * cores are known from M alone. They hold 2 M^3 / 3 numbers, so a *compact* train leaves them out:
 * its cores have their shapes and bases, and null data. A field or a file gives such a train, and
 * tt/terms.h has another kind. Evaluating, describing, storing and train_affine_rows take it as it
 * is, and so does whatever only shares its cores. Every other public function works on train_formed
 * of its argument. */
#ifndef TT_AFFINE_H
#define TT_AFFINE_H

#include "tt/train.h"

enum {
  SMALL_CORE_MODES = 128, /* up to here the cores take at most 12 MB, and are always there */
  CORE_MODE_LIMIT = 1000  /* beyond this they would take over 5 GB, and are never formed */
};

/* Local. Gives `t` the cores of the plain gauge: with their data if they are small. */
void train_set_plain_cores(train *t, exptt_basis basis);

/* Local. Whether `t` is in the plain gauge, compact or not. */
bool train_is_plain(const train *t);

/* Local. Core m of any train, or some of its rows; made in `out` if `t` lacks it. */
core train_core(pool *out, const train *t, int64_t m);
core train_core_part(pool *out, const train *t, int64_t m, range rows);

/* Local. `t` itself, or for a compact one a view in `out` that has the cores too. Refuses more than
 * CORE_MODE_LIMIT modes of an affine train, and cores from terms that would not fit. */
const train *train_formed(pool *out, const train *t);

/* An affine function at this process's nodes. The two lie side by side in one contiguous matrix. */
typedef struct {
  matrix mean, slopes; /* (nodes, 1) and (nodes, M) */
  double curvature;    /* the largest norm of the noise above degree 1 that they leave out */
} affine_rows;

static inline affine_rows affine_rows_in(matrix both) {
  return (affine_rows){matrix_cols(both, 0, 1), matrix_cols(both, 1, both.cols - 1), 0};
}

/* Collective. False unless `t` is affine, up to the noise of an input. Otherwise it sets `*rows`,
 * with log_scale folded in. It takes any gauge and bases. The rows may be those of `t` itself, so
 * they must not be changed. */
bool train_affine_rows(pool *out, const train *t, affine_rows *rows);

#endif
