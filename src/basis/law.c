#include "basis/law.h"

#include "base/call.h"
#include "base/text.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const struct {
  const char *name, *usage;
  int parameters;
  exptt_basis basis;
} kinds[LAW_KINDS] = {
    {"normal", "normal(mean, deviation), with a positive deviation", 2, EXPTT_HERMITE},
    {"uniform", "uniform(lowest, highest), in that order", 2, EXPTT_LEGENDRE},
    {"exponential", "exponential(rate), with a positive rate", 1, EXPTT_LAGUERRE},
    {"lognormal", "lognormal(mean, deviation) of ln x, with a positive deviation", 2,
     EXPTT_HERMITE}};

variable_law law_of_basis(exptt_basis basis) {
  static const variable_law standard[BASIS_COUNT] = {
      {LAW_NORMAL, {0, 1}}, {LAW_UNIFORM, {-1, 1}}, {LAW_EXPONENTIAL, {1, 0}}};
  return standard[basis];
}

exptt_basis law_basis(variable_law l) {
  return kinds[l.kind].basis;
}

bool laws_equal(variable_law a, variable_law b) {
  return a.kind == b.kind && a.parameters[0] == b.parameters[0] &&
         a.parameters[1] == b.parameters[1];
}

/* x, or ln x, is centre + width y. */
static double centre(variable_law l) {
  const double *p = l.parameters;
  return l.kind == LAW_UNIFORM ? p[0] / 2 + p[1] / 2 : l.kind == LAW_EXPONENTIAL ? 0 : p[0];
}

static double width(variable_law l) {
  const double *p = l.parameters;
  return l.kind == LAW_UNIFORM ? p[1] / 2 - p[0] / 2 : l.kind == LAW_EXPONENTIAL ? 1 / p[0] : p[1];
}

double law_to_standard(variable_law l, double x) {
  return ((l.kind == LAW_LOGNORMAL ? log(x) : x) - centre(l)) / width(l);
}

double law_from_standard(variable_law l, double y) {
  double x = centre(l) + width(l) * y;
  return l.kind == LAW_LOGNORMAL ? exp(x) : x;
}

double law_slope(variable_law l, double y) {
  return width(l) * (l.kind == LAW_LOGNORMAL ? law_from_standard(l, y) : 1);
}

double normal_below(double z) {
  return erfc(-z * M_SQRT1_2) / 2;
}

/* Formula 26.2.23 of Abramowitz and Stegun, and two steps of Halley's method. */
double normal_quantile(double share) {
  double tail = fmax(fmin(share, 1 - share), DBL_MIN), t = sqrt(-2 * log(tail));
  double x = (2.515517 + t * (0.802853 + t * 0.010328)) /
                 (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
             t;
  for (int i = 0; i < 2; i++) {
    double step = (normal_below(x) - tail) * sqrt(2 * M_PI) * exp(x * x / 2);
    x -= step / (1 + x * step / 2);
  }
  return share < 0.5 ? x : -x;
}

double law_distribution(variable_law l, double x) {
  double y = law_to_standard(l, l.kind == LAW_LOGNORMAL ? fmax(x, 0) : x);
  if (law_basis(l) == EXPTT_HERMITE)
    return normal_below(y);
  return fmin(fmax(l.kind == LAW_UNIFORM ? (y + 1) / 2 : -expm1(-y), 0), 1);
}

static const char BETWEEN[] = " \t\r\n,;";

static law_kind kind_named(const char *name) {
  int kind = 0;
  while (kind < LAW_KINDS && !text_same_words(name, kinds[kind].name))
    kind++;
  return (law_kind)kind;
}

/* From "name(a, b)". */
static variable_law parse_one(pool *scratch, const char *text, const char *place) {
  char *name = pool_format(scratch, "%s", text), *numbers = strchr(name, '('), *rest = NULL;
  bool closed = numbers && strchr(numbers, ')');
  if (numbers)
    *numbers++ = '\0';
  variable_law l = {kind_named(name), {0, 0}};
  if (l.kind == LAW_KINDS)
    refuse(pool_context(scratch),
           "%s'%.80s' is no law; expected normal(mean, deviation), lognormal(mean, deviation), "
           "uniform(lowest, highest) or exponential(rate)",
           place, text);
  int count = 0;
  char *word = closed ? strtok_r(numbers, " \t,;)", &rest) : NULL;
  for (; word && count < 2 && text_to_number(word, &l.parameters[count]); count++)
    word = strtok_r(NULL, " \t,;)", &rest);
  if (word || count != kinds[l.kind].parameters || !(width(l) > 0 && isnormal(width(l))))
    refuse(pool_context(scratch), "%s'%.80s': expected %s; numbers take a decimal point", place,
           text, kinds[l.kind].usage);
  return l;
}

variable_law *laws_parse(pool *out, const char *text, const char *place, int64_t *count) {
  pool *scratch = pool_new(out);
  variable_law *laws = NEW(out, variable_law, (int64_t)(strlen(text) / strlen("normal") + 1));
  *count = 0;
  for (text += strspn(text, BETWEEN); *text || *count == 0; text += strspn(text, BETWEEN)) {
    size_t length = strcspn(text, ")");
    length += text[length] == ')';
    laws[(*count)++] = parse_one(scratch, pool_format(scratch, "%.*s", (int)length, text), place);
    text += length;
  }
  pool_free(scratch);
  return laws;
}

static const char *exact_number(pool *out, double number) {
  const char *text = pool_format(out, "%.15g", number);
  return strtod(text, NULL) == number ? text : pool_format(out, "%.17g", number);
}

const char *laws_text(pool *out, const variable_law *laws, int64_t count) {
  text_buffer text = {.memory = out};
  for (const variable_law *l = laws; l < laws + count; l++) {
    text_append(&text, "%s%s(", l > laws ? " " : "", kinds[l->kind].name);
    for (int i = 0; i < kinds[l->kind].parameters; i++)
      text_append(&text, "%s%s", i > 0 ? ", " : "", exact_number(out, l->parameters[i]));
    text_append(&text, ")");
  }
  return text.data;
}
