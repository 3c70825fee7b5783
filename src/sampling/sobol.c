/* Digit d of a coordinate is the parity of the index and row d of its axis. A polynomial over GF(2)
 * is an integer, whose bit k is the coefficient of x^k.
 *
 * Any initial numbers give a Sobol' sequence, but with many axes and few points, random ones err up
 * to twice as much as good ones. On 2^m points, a product of Walsh functions is integrated exactly
 * unless the rows that it names sum to 0 in their lowest m bits. So a table of each m holds, for
 * every such sum, the variance of the products over the axes so far, and a new row should meet
 * little of it (Dick and Pillichshammer, Digital Nets and Sequences, chapter 13). The tables hold
 * integers, so that every processor chooses alike. */
#include "sampling/sobol.h"

#include "base/random.h"

/* Searched are the leading digits of the leading axes, for 2^4 to 2^12 points. */
enum { SEARCHED_DIGITS = 5, SEARCHED_AXES = 512, CANDIDATES = 48, FEWEST_BITS = 4, MOST_BITS = 12 };
/* Axis a is taken to have the share 1 / (FIRST_SHARE (1 + a)) of the variance, and its digit d
 * about (1 - DECAY) DECAY^d of that, as a normal variable has. */
static const double FIRST_SHARE = 16, DECAY = 0.37;
/* Variances are counted in units of the whole / ONE, and weights in those of 1 / WEIGHT_ONE. */
static const int64_t ONE = INT64_C(1) << 38, WEIGHT_ONE = INT64_C(1) << 24;

static int degree_of(uint32_t polynomial) {
  return 31 - __builtin_clz(polynomial);
}

static uint32_t product_modulo(uint32_t a, uint32_t b, uint32_t modulus) {
  uint32_t product = 0;
  for (int degree = degree_of(modulus); b; b >>= 1, a <<= 1) {
    a ^= a >> degree ? modulus : 0;
    product ^= b & 1 ? a : 0;
  }
  return product;
}

static uint32_t power_of_x(uint32_t exponent, uint32_t modulus) {
  uint32_t power = 1;
  for (uint32_t square = modulus == 3 ? 1 : 2; exponent;
       exponent >>= 1, square = product_modulo(square, square, modulus))
    power = exponent & 1 ? product_modulo(power, square, modulus) : power;
  return power;
}

/* Whether x has the order 2^degree - 1. */
static bool is_primitive(uint32_t polynomial) {
  uint32_t order = (1U << degree_of(polynomial)) - 1;
  if (power_of_x(order, polynomial) != 1)
    return false;
  for (uint32_t divisor = 3; divisor * divisor <= order; divisor += 2)
    if (order % divisor == 0 &&
        (power_of_x(divisor, polynomial) == 1 || power_of_x(order / divisor, polynomial) == 1))
      return false;
  return true;
}

/* The row after `rows` (digit). Its bits from `digit` to below the degree are free: they are digits
 * of the initial numbers. Sobol's recurrence gives the rest. The polynomial 1 is van der Corput's.
 */
static uint32_t random_row(uint32_t polynomial, const uint32_t *rows, int digit,
                           random_stream *stream) {
  int degree = degree_of(polynomial);
  if (degree == 0)
    return 1U << digit;
  uint32_t below = (1U << degree) - 1, earlier = digit < degree ? 0 : rows[digit - degree];
  uint32_t row = digit < degree ? ((uint32_t)random_bits(stream) | 1) << digit & below : 0;
  for (int k = 0; k + degree < SOBOL_DIGITS; k++)
    row |= (uint32_t)__builtin_parity((row >> k & polynomial & below) ^ (earlier >> k & 1))
           << (k + degree);
  return row;
}

/* The table of m bits starts at 2^m. `sums` has that of each subset of the earlier rows. */
static int64_t met_variance(const int64_t *tables, const uint32_t *sums, int digit, uint32_t row) {
  int64_t met = 0;
  for (int m = FEWEST_BITS; m <= MOST_BITS; m++)
    for (int k = 0; k < 1 << digit; k++)
      met += tables[1U << m | ((sums[k] ^ row) & ((1U << m) - 1))] << m;
  return met;
}

static void add_axis(pool *parent, int64_t *tables, const uint32_t *sums, int64_t axis) {
  pool *scratch = pool_new(parent);
  const int64_t *before = pool_copy(scratch, tables, 2 << MOST_BITS, sizeof *tables);
  int64_t weights[SEARCHED_DIGITS], rest = WEIGHT_ONE;
  double weight = (1 - DECAY) * (double)WEIGHT_ONE / (FIRST_SHARE * (double)(1 + axis));
  for (int digit = 0; digit < SEARCHED_DIGITS; digit++) {
    weights[digit] = 1 + (int64_t)weight;
    rest -= weights[digit] << digit;
    weight *= DECAY / 2;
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

static void choose_rows(pool *scratch, int64_t *tables, int64_t axis, uint32_t polynomial,
                        uint32_t *rows) {
  random_stream stream = random_open(0, "sobol", axis);
  uint32_t sums[1 << SEARCHED_DIGITS] = {0};
  for (int digit = 0; digit < SOBOL_DIGITS; digit++) {
    rows[digit] = random_row(polynomial, rows, digit, &stream);
    if (axis >= SEARCHED_AXES || digit >= SEARCHED_DIGITS)
      continue;
    int64_t least = met_variance(tables, sums, digit, rows[digit]);
    for (int i = 1; i < CANDIDATES; i++) {
      uint32_t row = random_row(polynomial, rows, digit, &stream);
      int64_t met = met_variance(tables, sums, digit, row);
      rows[digit] = met < least ? row : rows[digit];
      least = imin(least, met);
    }
    for (int k = 0; k < 1 << digit; k++)
      sums[1 << digit | k] = sums[k] ^ rows[digit];
  }
  if (axis < SEARCHED_AXES)
    add_axis(scratch, tables, sums, axis);
}

sobol_sequence sobol_new(pool *out, int64_t axes) {
  pool *scratch = pool_new(out);
  sobol_sequence sequence = {axes, NEW(out, uint32_t, axes * SOBOL_DIGITS)};
  int64_t *tables = NEW(scratch, int64_t, 2 << MOST_BITS);
  for (int m = FEWEST_BITS; m <= MOST_BITS; m++)
    tables[1 << m] = ONE;
  uint32_t polynomial = 1;
  for (int64_t axis = 0; axis < axes; axis++, polynomial += 2) {
    while (axis > 0 && !is_primitive(polynomial))
      polynomial += 2;
    choose_rows(scratch, tables, axis, polynomial, sequence.rows + axis * SOBOL_DIGITS);
  }
  pool_free(scratch);
  return sequence;
}

/* Whether a digit flips depends on those before it. One random word serves a subtree of 6 levels,
 * and another gives the digits after the last. */
static double scrambled(const uint32_t *row, uint32_t index, uint64_t key) {
  enum { LEVELS = 6 };
  uint64_t path = 1, digits = 0;
  for (int first = 0; first < SOBOL_DIGITS; first += LEVELS) {
    uint64_t flips = random_bits(&(random_stream){key ^ path}), node = 1;
    for (int level = 0; level < LEVELS; level++) {
      uint64_t digit = (uint64_t)__builtin_parity(*row++ & index);
      digits = digits << 1 | (digit ^ (flips >> node & 1));
      node = node << 1 | digit;
      path = path << 1 | digit;
    }
  }
  uint64_t rest = random_bits(&(random_stream){key ^ path}) >> (12 + SOBOL_DIGITS);
  return ((double)(digits << (52 - SOBOL_DIGITS) | rest) + 0.5) * 0x1p-52;
}

void sobol_point(sobol_sequence sequence, uint64_t scrambling, int64_t index, double *point) {
  random_stream keys = {scrambling};
  for (int64_t axis = 0; axis < sequence.axes; axis++)
    point[axis] =
        scrambled(sequence.rows + axis * SOBOL_DIGITS, (uint32_t)index, random_bits(&keys));
}
