#include "fit/sample_laws.h"

#include "fit/law_check.h"
#include "settings/settings.h"

#include <inttypes.h>
#include <math.h>

/* No sample of a standard normal or exponential law lies this far out. */
static const double FARTHEST = 100;
/* What rounding to a table's six digits may add to an end of a uniform law, relative to x. */
static const double END_ROUNDING = 1e-5;

law_list laws_from_settings(pool *out, const exptt_settings *settings) {
  exptt_basis basis = EXPTT_HERMITE;
  basis_from_name(settings_text(settings, "fit.basis"), &basis);
  variable_law standard = law_of_basis(basis);
  law_list list = {pool_copy(out, &standard, 1, sizeof standard), 1};
  if (!settings_given(settings, "fit.laws"))
    return list;
  list.laws = laws_parse(out, settings_text(settings, "fit.laws"), "fit.laws: ", &list.count);
  for (int64_t m = 0; m < list.count && settings_given(settings, "fit.basis"); m++)
    if (law_basis(list.laws[m]) != basis)
      refuse(pool_context(out), "fit.basis is %s, but %s of fit.laws takes %s; leave the basis out",
             basis_name(basis), laws_text(out, &list.laws[m], 1),
             basis_name(law_basis(list.laws[m])));
  return list;
}

static const char *remedy(pool *out, matrix column) {
  variable_law guess;
  if (!guess_law(out, column, &guess))
    return "Give each variable's law with --laws, or name the columns of the variables with "
           "--inputs; for a deliberate design, set fit.check_laws = no";
  const char *text = laws_text(out, &guess, 1);
  if (laws_equal(guess, law_of_basis(law_basis(guess))))
    return pool_format(out, "It looks like %s: use --basis %s, or give each law with --laws", text,
                       basis_name(law_basis(guess)));
  return pool_format(out, "Give each variable's law with --laws; this one looks like \"%s\"", text);
}

static bool is_possible(variable_law l, double x) {
  double y = law_to_standard(l, x);
  if (l.kind == LAW_UNIFORM)
    return fabs(y) <= 1 + fmin(END_ROUNDING * fabs(x) / law_slope(l, y), 0.01);
  return fabs(y) <= FARTHEST && (l.kind != LAW_EXPONENTIAL || y >= 0);
}

static void require_law(pool *scratch, const exptt_samples *s, int64_t m, variable_law l,
                        bool is_strict) {
  matrix column = matrix_cols(s->points, m, 1);
  double low = INFINITY, high = -INFINITY;
  for (int64_t i = 0; i < column.rows; i++) {
    double x = AT(column, i, 0);
    if (!is_possible(l, x))
      refuse(pool_context(scratch),
             "column %s has %.8g in sample %" PRId64 ", which is impossible under its law, %s. %s",
             samples_input_name(scratch, s, m), x, i + 1, laws_text(scratch, &l, 1),
             remedy(scratch, column));
    low = fmin(low, x);
    high = fmax(high, x);
  }
  if (is_strict && contradicts_law(scratch, column, l, s->points.cols))
    refuse(pool_context(scratch),
           "column %s, with values from %g to %g, is plainly not from %s. %s",
           samples_input_name(scratch, s, m), low, high, laws_text(scratch, &l, 1),
           remedy(scratch, column));
}

const variable_law *checked_laws(pool *out, const exptt_samples *s,
                                 const exptt_settings *settings) {
  law_list given = laws_from_settings(out, settings);
  int64_t modes = s->points.cols;
  if (given.count != 1 && given.count != modes)
    refuse(pool_context(out),
           "fit.laws has %" PRId64 " laws for %" PRId64 " variables; give one for all, or one each",
           given.count, modes);
  variable_law *laws = NEW(out, variable_law, modes);
  for (int64_t m = 0; m < modes; m++) {
    laws[m] = given.laws[given.count > 1 ? m : 0];
    require_law(out, s, m, laws[m], settings_flag(settings, "fit.check_laws"));
  }
  return laws;
}
