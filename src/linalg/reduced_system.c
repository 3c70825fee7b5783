#include "linalg/reduced_system.h"

#include "linalg/lanes.h"

#include <math.h>

/* So many systems are assembled by one product, and so many terms are projected. */
enum { BLOCK_SYSTEMS = 15 * LANES, BLOCK_TERMS = 64 };
/* Large systems are assembled in fewer at a time, up to about this many numbers. */
enum { BLOCK_NUMBERS = 1 << 21, FEWEST_SYSTEMS = 2 * LANES };
/* So many rows of the factor share each reading of those above them. */
enum { ROWS = 4 };

reduced_system reduced_system_new(pool *out, int64_t size, int64_t terms) {
  return (reduced_system){size, matrix_zeros(out, packed_index(size + 1, 0), terms),
                          NEW(out, double, size)};
}

/* *sum -= a . b */
static inline void subtract_dot(lanes *sum, const lanes *a, const lanes *b, int64_t count) {
  lanes even = *sum, odd = {0};
  for (int64_t k = 0; k + 1 < count; k += 2) {
    even -= a[k] * b[k];
    odd -= a[k + 1] * b[k + 1];
  }
  *sum = count % 2 ? even + odd - a[count - 1] * b[count - 1] : even + odd;
}

/* The first `top` entries of the next ROWS rows of L, and in rows[(r i)] those of L D. */
static inline void eliminate_above(lanes *a, int64_t size, int64_t top, lanes *rows) {
  for (int64_t i = 0; i < top; i++) {
    const lanes *other = a + packed_index(i + 1, 1);
    lanes sums[ROWS];
    for (int r = 0; r < ROWS; r++)
      sums[r] = a[packed_index(top + r + 1, i + 1)];
    for (int64_t k = 0; k < i; k++)
      for (int r = 0; r < ROWS; r++)
        sums[r] -= rows[r * size + k] * other[k];
    for (int r = 0; r < ROWS; r++) {
      rows[r * size + i] = sums[r];
      a[packed_index(top + r + 1, i + 1)] = sums[r] * other[i];
    }
  }
}

/* L D L^T without pivoting, which also takes the indefinite matrices that far tails may give. It
 * leaves L below the diagonal of `a` and 1 / D on it, and the solution in x. `rows` is work space.
 */
VECTORISED static void solve_lanes(lanes *a, int64_t size, lanes *rows, lanes *x) {
  for (int64_t j = 0, top = 0; j < size; j++) {
    if (j >= size % ROWS && (size - j) % ROWS == 0)
      eliminate_above(a, size, top = j, rows);
    lanes *own = a + packed_index(j + 1, 1), *row = rows + (j - top) * size;
    for (int64_t i = top; i < j; i++) {
      const lanes *other = a + packed_index(i + 1, 1);
      row[i] = own[i];
      subtract_dot(&row[i], row, other, i);
      own[i] = row[i] * other[i];
    }
    subtract_dot(&own[j], row, own, j);
    own[j] = 1 / own[j];
    subtract_dot(&x[j], x, own, j);
  }
  for (int64_t j = 0; j < size; j++)
    x[j] *= a[packed_index(j + 1, j + 1)];
  for (int64_t j = size - 1; j > 0; j--)
    for (int64_t i = 0; i < j; i++)
      x[i] -= a[packed_index(j + 1, i + 1)] * x[j];
}

/* `assembled` is (entries, LANES), and `work` has room for them and 1 + ROWS vectors. */
VECTORISED static void solve_group(const reduced_system *system, matrix assembled, matrix sides,
                                   lanes *work, matrix solutions) {
  int64_t size = system->size;
  lanes *x = work + assembled.rows;
  for (int64_t e = 0; e < assembled.rows; e++)
    work[e] = *(const lanes *)matrix_row(assembled, e);
  for (int64_t j = 0; j < size; j++) {
    x[j] = system->loads[j] - work[packed_index(j + 1, 0)];
    for (int64_t l = 0; l < sides.rows; l++)
      x[j][l] = AT(sides, l, j);
  }
  solve_lanes(work, size, x + size, x);
  for (int64_t l = 0; l < solutions.rows; l++)
    for (int64_t j = 0; j < size; j++)
      AT(solutions, l, j) = isfinite(x[j][l]) ? x[j][l] : 0;
}

static void note_indefinite(const lanes *factors, int64_t size, int64_t count, bool *indefinite) {
  for (int64_t l = 0; l < count; l++) {
    indefinite[l] = false;
    for (int64_t j = 1; j <= size; j++)
      indefinite[l] |= !(factors[packed_index(j, j)][l] > 0);
  }
}

matrix reduced_system_solve(pool *out, const reduced_system *system, matrix terms, matrix sides,
                            bool *indefinite) {
  matrix solutions = matrix_unset(out, terms.rows, system->size);
  pool *scratch = pool_new(out);
  int64_t entries = system->entries.rows;
  int64_t width = imin(iclamp(BLOCK_NUMBERS / entries, FEWEST_SYSTEMS, BLOCK_SYSTEMS), terms.rows);
  width = (width + LANES - 1) / LANES * LANES;
  matrix assembled = matrix_unset(scratch, entries, width);
  if (terms.rows < width)
    matrix_fill(assembled, 0);
  lanes *work = pool_allocate(scratch, entries + (1 + ROWS) * system->size, sizeof(lanes));
  for (int64_t first = 0; first < terms.rows; first += width) {
    matrix block = matrix_block(terms, first, width);
    gemm(NT, 1, system->entries, block, 0, matrix_cols(assembled, 0, block.rows));
    for (int64_t i = 0; i < block.rows; i += LANES) {
      solve_group(system, matrix_cols(assembled, i, LANES),
                  sides.rows > 0 ? matrix_block(sides, first + i, LANES) : sides, work,
                  matrix_block(solutions, first + i, LANES));
      if (indefinite)
        note_indefinite(work, system->size, imin(LANES, block.rows - i), indefinite + first + i);
    }
  }
  profile_count_flops((double)terms.rows * pow((double)system->size, 3) / 3);
  pool_free(scratch);
  return solutions;
}

matrix reduced_system_minimise(pool *out, const reduced_system *system, matrix terms) {
  matrix x = matrix_unset(out, terms.rows, 1 + system->size);
  pool *scratch = pool_new(out);
  matrix c = reduced_system_solve(scratch, system, terms, (matrix){0}, NULL);
  for (int64_t i = 0; i < x.rows; i++) {
    double lift = AT(x, i, 0) =
        1 / sqrt(1 + vector_dot(matrix_row(c, i), matrix_row(c, i), c.cols));
    for (int64_t j = 0; j < c.cols; j++)
      AT(x, i, 1 + j) = lift * AT(c, i, j);
  }
  pool_free(scratch);
  return x;
}

void reduced_system_project(pool *parent, const reduced_system *system, double root, matrix basis,
                            matrix mix, const reduced_system *sum) {
  pool *scratch = pool_new(parent);
  int64_t order = system->size + 1, width = imin(BLOCK_TERMS, sum->entries.cols);
  matrix map = matrix_zeros(scratch, sum->size + 1, order);
  *map.data = root;
  matrix_copy_transposed(matrix_cols(matrix_rows(map, 1, sum->size), 1, system->size), basis);
  gemm(NN, root, matrix_view(system->loads, 1, system->size), basis, 1,
       matrix_view(sum->loads, 1, sum->size));
  matrix mixed = mix.rows > 0 ? multiply(scratch, NN, system->entries, mix) : system->entries;
  double *squares = matrix_unset(scratch, order * order, width).data;
  double *halves = matrix_unset(scratch, map.rows * order, width).data;
  for (int64_t first = 0; first < mixed.cols; first += width) {
    int64_t count = imin(width, mixed.cols - first);
    for (int64_t j = 0; j < order; j++)
      for (int64_t i = 0; i < order; i++)
        for (int64_t q = 0, e = packed_index(imax(i, j), imin(i, j)); q < count; q++)
          squares[(j * order + i) * count + q] = AT(mixed, e, first + q);
    matrix half = matrix_view(halves, map.rows, order * count); /* [new j, (old i, term)] */
    gemm(NN, 1, map, matrix_view(squares, order, order * count), 0, half);
    for (int64_t j = 0; j < map.rows; j++)
      gemm(NN, 1, matrix_rows(map, 0, j + 1), matrix_of_row(half, j, order, count), 1,
           matrix_cols(matrix_rows(sum->entries, packed_index(j, 0), j + 1), first, count));
  }
  pool_free(scratch);
}
