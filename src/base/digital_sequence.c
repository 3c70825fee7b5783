/* On 2^m points, a product of Walsh functions is integrated exactly unless the rows that it names
 * sum to 0 in their lowest m bits. So a table of each m holds, for every such sum, the variance of
 * the products over the axes so far; a new row should meet little of it. The sums are integers, so
 * that every processor chooses alike. */
#include "base/digital_sequence.h"

#include "base/random.h"

#include <math.h>

/* Searched are the leading digits of the leading axes, for 2^4 to 2^12 points; the rest is random.
 */
enum { SEARCHED_DIGITS = 5, SEARCHED_AXES = 256, CANDIDATES = 48, FEWEST_BITS = 4, MOST_BITS = 12 };
enum { PRODUCTS = 1 << SEARCHED_DIGITS };
/* Digit d carries about (1 - DECAY) DECAY^d of the variance of a normal variable. */
static const double DECAY = 0.37;
/* Variances are counted in units of the whole / ONE, and weights in those of 1 / WEIGHT_ONE. */
static const int64_t ONE = INT64_C(1) << 38, WEIGHT_ONE = INT64_C(1) << 24;

/* Without the bits below `digit`, so that the matrix is triangular. */
static uint32_t random_row(random_stream *stream, int digit) {
  return ((uint32_t)random_bits(stream) | 1) << digit;
}

/* The table of m bits starts at 2^m. */
static int64_t met_variance(const int64_t *tables, const uint32_t *sums, int digit, uint32_t row) {
  int64_t met = 0;
  for (int m = FEWEST_BITS; m <= MOST_BITS; m++)
    for (int k = 0; k < 1 << digit; k++)
      met += tables[1U << m | ((sums[k] ^ row) & ((1U << m) - 1))] << m;
  return met;
}

/* `sums` (PRODUCTS) becomes the sum of each subset of the rows. */
static void search_rows(const int64_t *tables, random_stream *stream, uint32_t *rows,
                        uint32_t *sums) {
  for (int digit = 0; digit < SEARCHED_DIGITS; digit++) {
    int64_t least = INT64_MAX;
    for (int i = 0; i < CANDIDATES; i++) {
      uint32_t row = random_row(stream, digit);
      int64_t met = met_variance(tables, sums, digit, row);
      rows[digit] = met < least ? row : rows[digit];
      least = imin(least, met);
    }
    for (int k = 0; k < 1 << digit; k++)
      sums[1 << digit | k] = sums[k] ^ rows[digit];
  }
}

static void add_axis(pool *parent, int64_t *tables, const uint32_t *sums, double size) {
  pool *scratch = pool_new(parent);
  const int64_t *before = pool_copy(scratch, tables, 2 << MOST_BITS, sizeof *tables);
  double share = 1 - 1 / (1 + fmin(size * size, 1));
  int64_t weights[SEARCHED_DIGITS], rest = WEIGHT_ONE;
  for (int digit = 0; digit < SEARCHED_DIGITS; digit++) {
    weights[digit] =
        1 + (int64_t)(share * (1 - DECAY) * pow(DECAY / 2, digit) * (double)WEIGHT_ONE);
    rest -= weights[digit] << digit;
  }
  for (int m = FEWEST_BITS; m <= MOST_BITS; m++)
    for (uint32_t v = 1U << m; v < 2U << m; v++) {
      int64_t sum = rest * before[v];
      for (int digit = 0; digit < SEARCHED_DIGITS; digit++)
        for (int k = 1 << digit; k < 2 << digit; k++)
          sum += weights[digit] * before[v ^ (sums[k] & ((1U << m) - 1))];
      tables[v] = sum / WEIGHT_ONE;
    }
  pool_free(scratch);
}

digital_sequence sequence_new(pool *out, const double *sizes, int64_t axes) {
  pool *scratch = pool_new(out);
  digital_sequence sequence = {axes, NEW(out, uint32_t, axes * SEQUENCE_DIGITS)};
  int64_t *tables = NEW(scratch, int64_t, 2 << MOST_BITS);
  for (int m = FEWEST_BITS; m <= MOST_BITS; m++)
    tables[1 << m] = ONE;
  for (int64_t axis = 0; axis < axes; axis++) {
    random_stream stream = random_open(0, "digital sequence", axis);
    uint32_t *rows = sequence.rows + axis * SEQUENCE_DIGITS, sums[PRODUCTS] = {0};
    for (int digit = 0; digit < SEQUENCE_DIGITS; digit++)
      rows[digit] = random_row(&stream, digit);
    if (axis < SEARCHED_AXES) {
      search_rows(tables, &stream, rows, sums);
      /* Three bits of a size are enough, and hide how it was rounded. */
      add_axis(scratch, tables, sums, exp2(round(8 * log2(sizes[axis])) / 8));
    }
  }
  pool_free(scratch);
  return sequence;
}

/* Whether a digit flips depends on those before it. One random word serves a subtree of 6 levels.
 */
void sequence_point(digital_sequence sequence, uint64_t scrambling, int64_t index, double *point) {
  enum { LEVELS = 6 };
  random_stream keys = {scrambling};
  for (int64_t axis = 0; axis < sequence.axes; axis++) {
    const uint32_t *row = sequence.rows + axis * SEQUENCE_DIGITS;
    uint64_t key = random_bits(&keys), path = 1, digits = 0;
    for (int first = 0; first < SEQUENCE_DIGITS; first += LEVELS) {
      uint64_t flips = random_bits(&(random_stream){key ^ path}), node = 1;
      for (int level = 0; level < LEVELS; level++) {
        uint64_t digit = (uint64_t)__builtin_parity(*row++ & (uint32_t)index);
        digits = digits << 1 | (digit ^ (flips >> node & 1));
        node = node << 1 | digit;
        path = path << 1 | digit;
      }
    }
    uint64_t rest = random_bits(&(random_stream){key ^ path}) >> (12 + SEQUENCE_DIGITS);
    point[axis] = ((double)(digits << (52 - SEQUENCE_DIGITS) | rest) + 0.5) * 0x1p-52;
  }
}
