#include "tt/own_laws.h"

#include <inttypes.h>
#include <math.h>

variable_law train_law(const train *t, int64_t mode) {
  return t->laws ? t->laws[mode] : law_of_basis(t->cores[mode].basis);
}

train *train_set_laws(train *t, const variable_law *laws) {
  t->laws = NULL;
  for (int64_t m = 0; laws && m < t->modes && !t->laws; m++)
    if (!laws_equal(laws[m], law_of_basis(t->cores[m].basis)))
      t->laws = pool_copy(t->memory, laws, t->modes, sizeof *laws);
  return t;
}

train *train_set_names(train *t, const char *const *names) {
  const char **copies = names ? NEW(t->memory, const char *, t->modes) : NULL;
  for (int64_t m = 0; names && m < t->modes; m++)
    copies[m] = pool_format(t->memory, "%s", names[m]);
  t->names = copies;
  return t;
}

train *train_take_variables(train *t, const train *source) {
  return train_set_names(train_set_laws(t, source->laws), source->names);
}

matrix standard_points(pool *out, const train *t, matrix x, const char *place) {
  if (!t->laws)
    return x;
  matrix y = matrix_unset(out, x.rows, x.cols);
  for (int64_t i = 0; i < x.rows; i++)
    for (int64_t m = 0; m < x.cols; m++) {
      AT(y, i, m) = law_to_standard(t->laws[m], AT(x, i, m));
      if (!isfinite(AT(y, i, m)))
        refuse(pool_context(out),
               "%sa point has %g in column %" PRId64 ", which is impossible under its law, %s",
               place, AT(x, i, m), m + 1, laws_text(out, &t->laws[m], 1));
    }
  return y;
}

void restore_own_units(const train *t, matrix points) {
  for (int64_t i = 0; t->laws && i < points.rows; i++)
    for (int64_t m = 0; m < points.cols; m++)
      AT(points, i, m) = law_from_standard(t->laws[m], AT(points, i, m));
}
