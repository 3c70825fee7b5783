/* The transform decimates in frequency and its inverse in time, so neither reorders. The axes are
 * padded one at a time, so the zeros of the padding are neither stored nor transformed.
 * No library serves here: FFTW has the GPL, and Debian's KISS FFT only single precision. */
#include "field/toeplitz.h"

#include "field/quad.h"

#include <math.h>

typedef struct __attribute__((may_alias)) {
  quad re, im;
} complexes;

INLINED void rotate(complexes *a, double cosine, double sine) {
  *a = (complexes){cosine * a->re - sine * a->im, cosine * a->im + sine * a->re};
}

/* (a, b) <- (a + b, a - b) */
INLINED void butterfly(complexes *a, complexes *b) {
  complexes sum = {a->re + b->re, a->im + b->im};
  *b = (complexes){a->re - b->re, a->im - b->im};
  *a = sum;
}

/* The transform of length 2, 3 or 4; `sign` is -1 for the inverse. */
INLINED void short_transform(complexes *a, int radix, double sign) {
  if (radix == 2) {
    butterfly(a, a + 1);
  } else if (radix == 3) {
    butterfly(a + 1, a + 2);
    complexes middle = {a[0].re - 0.5 * a[1].re, a[0].im - 0.5 * a[1].im};
    a[0] = (complexes){a[0].re + a[1].re, a[0].im + a[1].im};
    a[1] = middle;
    a[2] = (complexes){sign * sqrt(0.75) * a[2].im, -sign * sqrt(0.75) * a[2].re};
    butterfly(a + 1, a + 2);
  } else {
    butterfly(a, a + 2);
    butterfly(a + 1, a + 3);
    butterfly(a, a + 1);
    complexes second = a[1];
    a[1] = a[2];
    a[2] = second;
    a[3] = (complexes){sign * a[3].im, -sign * a[3].re};
    butterfly(a + 1, a + 3);
  }
}

/* Splits each transform of length `span` into `radix` shorter ones, or joins those. */
INLINED void stage(complexes *line, matrix twiddles, int64_t span, int radix, bool back) {
  int64_t part = span / radix, step = twiddles.rows / span;
  for (complexes *x = line; x < line + twiddles.rows; x += span)
    for (int64_t j = 0; j < part; j++) {
      complexes a[4];
#pragma GCC unroll 4
      for (int r = 0; r < radix; r++) {
        a[r] = (complexes){x[j + r * part].re, x[j + r * part].im};
        if (back && r > 0)
          rotate(a + r, twiddles.data[2 * j * step * r], -twiddles.data[2 * j * step * r + 1]);
      }
      short_transform(a, radix, back ? -1 : 1);
#pragma GCC unroll 4
      for (int r = 0; r < radix; r++) {
        if (!back && r > 0)
          rotate(a + r, twiddles.data[2 * j * step * r], twiddles.data[2 * j * step * r + 1]);
        x[j + r * part].re = a[r].re;
        x[j + r * part].im = a[r].im;
      }
    }
}

INLINED void any_stage(complexes *line, matrix twiddles, int64_t span, int radix, bool back) {
  if (radix == 4)
    stage(line, twiddles, span, 4, back);
  else if (radix == 3)
    stage(line, twiddles, span, 3, back);
  else
    stage(line, twiddles, span, 2, back);
}

VECTORISED static void transform(complexes *line, matrix twiddles, bool back) {
  int64_t spans[64] = {twiddles.rows};
  int count = 0;
  for (; spans[count] > 1; count++)
    spans[count + 1] = spans[count] / (spans[count] % 4 == 0 ? 4 : spans[count] % 3 == 0 ? 3 : 2);
  for (int i = 0; i < count && !back; i++)
    any_stage(line, twiddles, spans[i], (int)(spans[i] / spans[i + 1]), false);
  for (int i = count - 1; i >= 0 && back; i--)
    any_stage(line, twiddles, spans[i], (int)(spans[i] / spans[i + 1]), true);
}

static int64_t smooth_length(int64_t least) {
  int64_t best = INT64_MAX;
  for (int64_t odd = 1; odd < 3 * least; odd *= 3) {
    int64_t length = odd;
    while (length < least)
      length *= 2;
    best = imin(best, length);
  }
  return best;
}

static complexes *complexes_new(pool *out, int64_t count) {
  return pool_allocate(out, count, sizeof(complexes));
}

/* (size, rest) to (rest, length): the spectra of the even columns, with the inverse's factor. */
static matrix even_spectra(pool *out, matrix twiddles, matrix columns) {
  int64_t length = twiddles.rows;
  matrix spectra = matrix_unset(out, columns.cols, length);
  complexes *line = complexes_new(out, length);
  matrix numbers = matrix_view((double *)line, length, TOEPLITZ_WIDTH);
  for (int64_t first = 0; first < columns.cols; first += TOEPLITZ_WIDTH) {
    int64_t count = imin(TOEPLITZ_WIDTH, columns.cols - first);
    matrix_fill(numbers, 0);
    for (int64_t i = 0; i < columns.rows; i++)
      for (int64_t k = 0; k < count; k++)
        AT(numbers, i, k) = AT(numbers, i > 0 ? length - i : 0, k) =
            AT(columns, i, first + k) / (double)length;
    transform(line, twiddles, false);
    matrix_copy_transposed(matrix_rows(spectra, first, count), matrix_cols(numbers, 0, count));
  }
  return spectra;
}

toeplitz toeplitz_new(pool *out, const int64_t sizes[3], const double *kernel) {
  pool *scratch = pool_new(out);
  toeplitz t = {.spectrum = (double *)kernel};
  int64_t count = sizes[0] * sizes[1] * sizes[2];
  for (int axis = 0; axis < 3; axis++) {
    int64_t length = t.lengths[axis] = smooth_length(imax(1, 2 * sizes[axis] - 2));
    t.sizes[axis] = sizes[axis];
    t.twiddles[axis] = matrix_unset(out, length, 2);
    for (int64_t k = 0; k < length; k++) {
      AT(t.twiddles[axis], k, 0) = cos(2 * M_PI * (double)k / (double)length);
      AT(t.twiddles[axis], k, 1) = -sin(2 * M_PI * (double)k / (double)length);
    }
    matrix columns = matrix_view(t.spectrum, sizes[axis], count / sizes[axis]);
    t.spectrum = even_spectra(axis < 2 ? scratch : out, t.twiddles[axis], columns).data;
    count = columns.cols * length;
  }
  pool_free(scratch);
  return t;
}

/* Copies `count` entries, and pads them with zeros to `length`. */
INLINED void copy_line(complexes *to, int64_t to_step, const complexes *from, int64_t from_step,
                       int64_t count, int64_t length) {
  for (int64_t i = 0; i < count; i++) {
    to[i * to_step].re = from[i * from_step].re;
    to[i * to_step].im = from[i * from_step].im;
  }
  for (int64_t i = count; i < length; i++)
    to[i].re = to[i].im = (quad){0};
}

/* Transforms the `count` columns of (size, count) `values` to those of (length, count) `waves`, or
 * back. */
VECTORISED static void transform_columns(const toeplitz *t, int axis, int64_t count, bool back,
                                         complexes *values, complexes *waves, complexes *line) {
  int64_t length = t->lengths[axis], from = back ? length : t->sizes[axis],
          to = back ? t->sizes[axis] : length;
  for (int64_t k = 0; k < count; k++) {
    copy_line(line, 1, (back ? waves : values) + k, count, from, length);
    transform(line, t->twiddles[axis], back);
    copy_line((back ? values : waves) + k, count, line, 1, to, to);
  }
}

VECTORISED static void convolve_row(const toeplitz *t, const double *spectrum, complexes *row,
                                    complexes *line) {
  copy_line(line, 1, row, 1, t->sizes[2], t->lengths[2]);
  transform(line, t->twiddles[2], false);
  for (int64_t k = 0; k < t->lengths[2]; k++) {
    line[k].re *= spectrum[k];
    line[k].im *= spectrum[k];
  }
  transform(line, t->twiddles[2], true);
  copy_line(row, 1, line, 1, t->sizes[2], 0);
}

void toeplitz_apply(pool *parent, const toeplitz *t, matrix functions) {
  pool *scratch = pool_new(parent);
  const int64_t *lengths = t->lengths, row = t->sizes[2], plane = t->sizes[1] * row;
  bool has_planes = lengths[0] > 1;
  complexes *line = complexes_new(scratch, imax(imax(lengths[0], lengths[1]), lengths[2])),
            *rows = complexes_new(scratch, lengths[1] * row), *values = (complexes *)functions.data,
            *planes = has_planes ? complexes_new(scratch, lengths[0] * plane) : values;
  if (has_planes)
    transform_columns(t, 0, plane, false, values, planes, line);
  for (int64_t i = 0; i < lengths[0]; i++) {
    transform_columns(t, 1, row, false, planes + i * plane, rows, line);
    for (int64_t j = 0; j < lengths[1]; j++)
      convolve_row(t, t->spectrum + (i * lengths[1] + j) * lengths[2], rows + j * row, line);
    transform_columns(t, 1, row, true, planes + i * plane, rows, line);
  }
  if (has_planes)
    transform_columns(t, 0, plane, true, values, planes, line);
  pool_free(scratch);
}
