#include "bayes/transport/squared_fit.h"

#include "base/comm.h"
#include "base/random.h"
#include "linalg/factor.h"

#include <math.h>

enum { SWEEPS = 2 };
/* A jump between neighbouring knots costs as much as this share of one sample that misses by the
 * same amount. So u stays level where there are none. */
static const double SMOOTHING = 0.05, RIDGE = 1e-10;

typedef struct {
  pool *memory;
  root_samples samples;
  double count, root_masses[KNOTS];
  core *cores;
  matrix *frames; /* (width + 1): at each bond, the samples' values on the side that is finished */
} root_fit;

static void weigh_knots(const root_fit *f, core c, double power) {
  for (int64_t j = 0; j < KNOTS; j++)
    matrix_scale(core_slice(c, j), pow(f->root_masses[j], power));
}

/* Makes core m orthonormal, and carries the frame across it: to the right, or else to the left. The
 * next solve makes up for the factor that is dropped. */
static void pass(root_fit *f, int64_t m, bool rightwards) {
  pool *scratch = pool_new(f->memory);
  core c = f->cores[m];
  weigh_knots(f, c, 1);
  matrix tall = rightwards ? core_tall(c) : matrix_transposed(scratch, core_wide(c));
  matrix q = comm_share(scratch, factor_qr(scratch, tall).q, 0);
  if (rightwards)
    matrix_copy(core_tall(c), q);
  else
    matrix_copy_transposed(core_wide(c), q);
  weigh_knots(f, c, -1);
  matrix left = f->frames[m], right = f->frames[m + 1];
  matrix_fill(rightwards ? right : left, 0);
  for (int64_t n = 0; n < left.rows; n++) {
    knot_place at = place_among_knots(AT(f->samples.z, n, m));
    matrix low = core_slice(c, at.knot), high = core_slice(c, at.knot + 1);
    for (int64_t a = 0; a < c.left; a++)
      for (int64_t b = 0; b < c.right; b++) {
        double entry = (1 - at.share) * AT(low, a, b) + at.share * AT(high, a, b);
        if (rightwards)
          AT(right, n, b) += entry * AT(left, n, a);
        else
          AT(left, n, a) += entry * AT(right, n, b);
      }
  }
  pool_free(scratch);
}

static matrix block_at(matrix a, int64_t row, int64_t col, int64_t size) {
  return matrix_cols(matrix_rows(a, row, size), col, size);
}

/* (KNOTS size + 1, KNOTS size), for size = left right: the normal equations of core m, with their
 * right side in the last row. A sample touches two knots alone. */
static matrix normal_equations(pool *out, const root_fit *f, int64_t m) {
  matrix products = matrix_row_products(out, f->frames[m], f->frames[m + 1]);
  int64_t size = products.cols, starts[KNOTS + 1] = {0};
  for (int64_t n = 0; n < products.rows; n++)
    starts[place_among_knots(AT(f->samples.z, n, m)).knot + 2]++;
  for (int j = 0; j < KNOTS; j++)
    starts[j + 1] += starts[j];
  matrix rows = matrix_unset(out, products.rows, 2 * size + 1);
  for (int64_t n = 0; n < products.rows; n++) {
    knot_place at = place_among_knots(AT(f->samples.z, n, m));
    double *row = matrix_row(rows, starts[at.knot + 1]++), root = sqrt(f->samples.weights[n]);
    for (int64_t k = 0; k < size; k++) {
      row[k] = root * (1 - at.share) * AT(products, n, k);
      row[size + k] = root * at.share * AT(products, n, k);
    }
    row[2 * size] = root * f->samples.roots[n];
  }
  matrix grams = matrix_zeros(out, (KNOTS - 1) * rows.cols, rows.cols);
  for (int j = 0; j < KNOTS - 1; j++) {
    matrix some = matrix_rows(rows, starts[j], starts[j + 1] - starts[j]);
    gemm(TN, 1, some, some, 1, matrix_rows(grams, j * rows.cols, rows.cols));
  }
  comm_sum_matrix(pool_context(out), grams);
  matrix a = matrix_zeros(out, KNOTS * size + 1, KNOTS * size);
  for (int j = 0; j < KNOTS - 1; j++) {
    matrix gram = matrix_rows(grams, j * rows.cols, rows.cols);
    matrix both = block_at(a, j * size, j * size, 2 * size);
    matrix_add(both, 1, block_at(gram, 0, 0, 2 * size));
    matrix_add(matrix_cols(matrix_rows(a, a.cols, 1), j * size, 2 * size), 1,
               matrix_cols(matrix_rows(gram, 2 * size, 1), 0, 2 * size));
    for (int64_t k = 0; k < 2 * size; k++) {
      AT(both, k, k) += SMOOTHING / f->count + RIDGE * AT(both, k, k);
      AT(both, k, (k + size) % (2 * size)) -= SMOOTHING / f->count;
    }
  }
  return a;
}

static bool solve_core(const root_fit *f, int64_t m) {
  pool *scratch = pool_new(f->memory);
  core c = f->cores[m];
  matrix a = normal_equations(scratch, f, m), r = matrix_rows(a, 0, a.cols);
  matrix solution = matrix_rows(a, a.cols, 1);
  bool solved = matrix_is_finite(a) && factor_cholesky(r);
  if (solved)
    cholesky_solve(r, solution);
  for (int64_t j = 0; j < KNOTS; j++)
    matrix_copy(core_slice(c, j),
                matrix_view(solution.data + j * c.left * c.right, c.left, c.right));
  pool_free(scratch);
  return comm_count(pool_context(f->memory), !solved) == 0;
}

/* Smooth functions, of which the first is the constant. */
static core first_guess(pool *out, int64_t left, int64_t right, random_stream *stream) {
  core c = core_zeros(out, left, KNOTS, right, EXPTT_HERMITE);
  for (int64_t a = 0; a < left; a++)
    for (int64_t b = 0; b < right; b++) {
      double size = b == 0 ? 1 : a == 0 ? 0 : random_normal(stream);
      for (int j = 0; j < KNOTS; j++)
        AT(core_slice(c, j), a, b) = size * cos((double)imax(a - b, 0) * M_PI * (j + 0.5) / KNOTS);
    }
  return c;
}

const core *fit_root(pool *out, root_samples samples, int64_t width, int64_t rank) {
  samples.z = matrix_cols(samples.z, samples.z.cols - width, width);
  root_fit f = {pool_new(out), samples, (double)comm_count(pool_context(out), samples.z.rows),
                .cores = NEW(out, core, width)};
  knot_masses(f.root_masses);
  for (int j = 0; j < KNOTS; j++)
    f.root_masses[j] = sqrt(f.root_masses[j]);
  f.frames = NEW(f.memory, matrix, width + 1);
  for (int64_t m = 0; m <= width; m++)
    f.frames[m] = matrix_filled(f.memory, samples.z.rows, m % width == 0 ? 1 : rank, 1);
  random_stream stream = random_open(0, "root", 0);
  for (int64_t m = width - 1; m >= 0; m--) {
    f.cores[m] = first_guess(out, f.frames[m].cols, f.frames[m + 1].cols, &stream);
    if (m > 0)
      pass(&f, m, false);
  }
  bool solved = true;
  for (int sweep = 0; sweep < SWEEPS; sweep++) {
    for (int64_t m = 0; m + 1 < width && (solved = solved && solve_core(&f, m)); m++)
      pass(&f, m, true);
    for (int64_t m = width - 1; m > 0 && (solved = solved && solve_core(&f, m)); m--)
      pass(&f, m, false);
  }
  solved = solved && solve_core(&f, 0);
  if (solved)
    pass(&f, 0, false);
  pool_free(f.memory);
  return solved ? f.cores : NULL;
}
