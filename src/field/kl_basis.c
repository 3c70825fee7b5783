/* Mode m has a fixed probe: a plane wave of random direction and phase, which no symmetry of a
 * domain makes orthogonal to it. A cluster's products with its probes become a triangle with a
 * positive diagonal. */
#include "field/kl_basis.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "base/random.h"
#include "base/vectorised.h"
#include "linalg/factor.h"

#include <float.h>
#include <math.h>

/* The probes are formed in tiles of about this shape, which stay in the cache. */
enum { TILE_ROWS = 256, TILE_PROBES = 32 };

/* Across a wider gap, round-off moves a mode by less than 1e-7 of the first. */
static bool are_close(const double *values, int64_t m) {
  return values[m - 1] - values[m] <=
         1e-6 * values[m] + 1e-9 * sqrt(values[m] * values[0]) + 8 * DBL_EPSILON * values[0];
}

int64_t kl_whole_clusters(const double *values, int64_t count, int64_t modes) {
  while (modes < count && are_close(values, modes))
    modes++;
  return modes;
}

/* (probes, 4): the wave vectors and phases, in turns. Probe m has about the wave length of mode m.
 * The first is constant, so that mode 0 is positive. */
static matrix draw_waves(pool *out, const kl_operator *a, range probes) {
  matrix waves = matrix_zeros(out, probes.count, 4);
  for (int64_t i = 0, m = probes.first; i < probes.count; i++, m++) {
    random_stream stream = random_open(0, "probe", m);
    AT(waves, i, 3) = m > 0 ? random_uniform(&stream) : 0;
    for (int64_t axis = 0; axis < a->places.cols; axis++)
      if (a->site_box.extent[axis] > 0)
        AT(waves, i, axis) =
            sqrt((double)m) * random_normal(&stream) / (2 * a->site_box.extent[axis]);
  }
  return waves;
}

/* cos(2 pi (shift + t)) in place of each t, as sin(x) of |x| <= pi / 2 by Taylor's polynomial. The
 * C library's would take longer than all the rest of an expansion. */
VECTORISED static void take_cosines(double *turns, int64_t count, double shift) {
  const double to_integer = 0x1.8p52;
  for (int64_t k = 0; k < count; k++) {
    double t = turns[k] + shift, x = 2 * M_PI * (0.25 - fabs(t - ((t + to_integer) - to_integer)));
    double sum = 1;
#pragma GCC unroll 10
    for (int n = 20; n > 0; n -= 2)
      sum = 1 - sum * (x * x * (1.0 / (n * (n + 1))));
    turns[k] = x * sum;
  }
}

/* (probes, probes): the integrals of those columns against their probes. */
static matrix probe_products(pool *out, const kl_operator *a, matrix weighted, range probes) {
  matrix waves = draw_waves(out, a, probes), room = matrix_unset(out, probes.count, TILE_ROWS);
  matrix products = matrix_zeros(out, probes.count, probes.count);
  for (int64_t first = 0; first < weighted.rows; first += TILE_ROWS) {
    matrix block = matrix_block(weighted, first, TILE_ROWS),
           tile = matrix_cols(room, 0, block.rows);
    gemm(NT, 1, matrix_cols(waves, 0, a->places.cols), matrix_rows(a->places, first, block.rows), 0,
         tile);
    for (int64_t i = 0; i < probes.count; i++)
      take_cosines(matrix_row(tile, i), tile.cols, AT(waves, i, 3));
    gemm(TT, 1, matrix_cols(block, probes.first, probes.count), tile, 1, products);
  }
  comm_sum_matrix(pool_context(out), products);
  return products;
}

static matrix diagonal_block(matrix a, int64_t first, int64_t end) {
  return matrix_cols(matrix_rows(a, first, end - first), first, end - first);
}

matrix kl_standard_mixing(pool *out, const kl_operator *a, const double *values, matrix weighted) {
  int64_t count = weighted.cols;
  pool *scratch = pool_new(out);
  matrix mixing = matrix_zeros(scratch, count, count);
  progress_meter loop = meter_begin(pool_context(out), "signs of the KL modes", (double)count);
  for (int64_t first = 0, end = 0; first < count; first = end) {
    meter_at(&loop, (double)first);
    end = kl_whole_clusters(values, count, imin(first + TILE_PROBES, count));
    matrix products = probe_products(scratch, a, weighted, (range){first, end - first});
    for (int64_t from = first, to = 0; from < end; from = to) {
      to = kl_whole_clusters(values, count, from + 1);
      qr_factors factors = factor_qr(scratch, diagonal_block(products, from - first, to - first));
      for (int64_t i = 0; i < to - from; i++)
        matrix_scale(matrix_cols(factors.q, i, 1), copysign(1, AT(factors.r, i, i)));
      matrix_copy(diagonal_block(mixing, from, to), factors.q);
    }
  }
  meter_end(&loop);
  mixing = comm_share(out, mixing, 0);
  pool_free(scratch);
  return mixing;
}
