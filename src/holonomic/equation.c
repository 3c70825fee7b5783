#include "holonomic/equation.h"

#include "base/call.h"
#include "base/text.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* Each gives w(t), or w'(t) if `slope` is 1. */
static double sine(double t, int64_t slope, double quarter_turns) {
  int turns = (int)slope + (int)quarter_turns;
  return turns == 0 ? sin(t) : turns == 1 ? cos(t) : -sin(t);
}

static double hyperbolic(double t, int64_t slope, double even) {
  return (double)slope == even ? sinh(t) : cosh(t);
}

static double exponential(double t, int64_t slope, double rate) {
  return (slope ? rate : 1) * exp(rate * t);
}

static double error_function(double t, int64_t slope, double sign) {
  return slope ? sign * M_2_SQRTPI * exp(-t * t) : sign > 0 ? erf(t) : erfc(t);
}

static double arc_tangent(double t, int64_t slope, double width) {
  return slope ? width / (width * width + t * t) : atan2(t, width);
}

static double bessel(double t, int64_t slope, double index) {
  if (index == 0)
    return slope ? -j1(t) : j0(t);
  return slope ? (j0(t) - jn(2, t)) / 2 : j1(t);
}

static double logarithm(double t, int64_t slope, double shift) {
  return slope ? 1 / (shift + t) : shift == 0 ? log(t) : log1p(t);
}

static double power(double t, int64_t derivative, double p) {
  return derivative > 0 ? p * power(t, derivative - 1, p - 1) : pow(t, p);
}

enum { TERMS = 3 };
static const double LARGEST_EXPONENT = 650, LARGEST_POWER = 100;

typedef struct {
  const char *name;
  double (*formula)(double t, int64_t slope, double parameter);
  double parameter;
  double coefficients[TERMS][TERMS]; /* of w, w' and w'', in the powers of t */
} recipe;

static const recipe recipes[] = {{"sin", sine, 0, {{1}, {0}, {1}}},
                                 {"cos", sine, 1, {{1}, {0}, {1}}},
                                 {"sinh", hyperbolic, 0, {{-1}, {0}, {1}}},
                                 {"cosh", hyperbolic, 1, {{-1}, {0}, {1}}},
                                 {"exp", exponential, 1, {{-1}, {1}}},
                                 {"erf", error_function, 1, {{0}, {0, 2}, {1}}},
                                 {"erfc", error_function, -1, {{0}, {0, 2}, {1}}},
                                 {"atan", arc_tangent, 1, {{0}, {0, 2}, {1, 0, 1}}},
                                 {"j0", bessel, 0, {{0, 1}, {1}, {0, 1}}},
                                 {"j1", bessel, 1, {{-1, 0, 1}, {0, 1}, {0, 0, 1}}},
                                 {"sqrt", power, 0.5, {{-0.5}, {0, 1}}},
                                 {"inv", power, -1, {{1}, {0, 1}}},
                                 {"log", logarithm, 0, {{0}, {1}, {0, 1}}},
                                 {"log1p", logarithm, 1, {{0}, {1}, {1, 1}}}};

static void set_barriers(holonomic *w) {
  double p = w->parameter;
  if (w->formula == logarithm)
    w->barriers[0] = (barrier){BARRIER_SINGULARITY, 0 - p, 1};
  if (w->formula == power && (p < 0 || p != floor(p)))
    w->barriers[0] = (barrier){BARRIER_SINGULARITY, 0, p != floor(p)};
  if (w->formula == hyperbolic || w->formula == exponential) {
    w->barriers[0] = (barrier){BARRIER_OVERFLOW, -LARGEST_EXPONENT, 1};
    w->barriers[1] = (barrier){BARRIER_OVERFLOW, LARGEST_EXPONENT, -1};
  }
}

static recipe find_recipe(pool *scratch, const char *name) {
  text_buffer known = {.memory = scratch};
  for (int i = 0; i < LENGTH(recipes); i++) {
    if (strcasecmp(name, recipes[i].name) == 0)
      return recipes[i];
    text_append(&known, "%s, ", recipes[i].name);
  }
  double p = 0;
  if (strncasecmp(name, "pow", strlen("pow")) != 0)
    refuse(pool_context(scratch), "unknown function '%s'; there are %sand pow:P for a real P", name,
           known.data);
  const char *rest = name + strlen("pow");
  if (*rest != ':' || !text_to_number(rest + 1, &p) || fabs(p) > LARGEST_POWER)
    refuse(pool_context(scratch), "'%s' needs a power from %g to %g, as in pow:1.5", name,
           -LARGEST_POWER, LARGEST_POWER);
  return (recipe){name, power, p, {{-p}, {0, 1}}};
}

holonomic *holonomic_new(pool *out, const char *name, int64_t order, int64_t degree) {
  pool *memory = pool_new(out);
  holonomic *w = NEW(memory, holonomic, 1);
  *w = (holonomic){.memory = memory,
                   .name = pool_format(memory, "%s", name),
                   .order = order,
                   .coefficients = matrix_zeros(memory, order + 1, degree + 1)};
  return w;
}

/* t w' = p w does not tie the two sides of 0 together, so a polynomial takes w^(p+1) = 0. */
static holonomic *with_equation(pool *out, recipe r) {
  double p = r.parameter;
  if (r.formula == power && p == floor(p) && p >= 0 && p < ORDER_LIMIT) {
    holonomic *w = holonomic_new(out, r.name, (int64_t)p + 1, 0);
    AT(w->coefficients, w->order, 0) = 1;
    return w;
  }
  matrix coefficients = matrix_view(r.coefficients[0], TERMS, TERMS);
  int64_t order = matrix_largest(matrix_rows(coefficients, 2, 1)) > 0 ? 2 : 1;
  holonomic *w = holonomic_new(out, r.name, order, TERMS - 1);
  matrix_copy(w->coefficients, matrix_rows(coefficients, 0, order + 1));
  return w;
}

holonomic *builtin_function(pool *out, const char *name) {
  recipe r = find_recipe(out, name);
  holonomic *w = with_equation(out, r);
  w->formula = r.formula;
  w->parameter = r.parameter;
  set_barriers(w);
  return w;
}
