/* A variable's own law: x is a function of the standard variable y of a basis. All is local. */
#ifndef BASIS_LAW_H
#define BASIS_LAW_H

#include "basis/basis.h"

typedef enum {
  LAW_NORMAL,      /* (mean, deviation) */
  LAW_UNIFORM,     /* (lowest, highest) */
  LAW_EXPONENTIAL, /* (rate) */
  LAW_LOGNORMAL,   /* (mean, deviation) of ln x */
  LAW_KINDS
} law_kind;

typedef struct {
  law_kind kind;
  double parameters[2];
} variable_law;

/* The law with x = y. */
variable_law law_of_basis(exptt_basis basis);

exptt_basis law_basis(variable_law l);
bool laws_equal(variable_law a, variable_law b);

/* y from x, and x from y. The first is not finite where the law has no y. */
double law_to_standard(variable_law l, double x);
double law_from_standard(variable_law l, double y);

/* dx / dy */
double law_slope(variable_law l, double y);

/* The probability of a value below x. */
double law_distribution(variable_law l, double x);

/* P(Z < z) for a standard normal Z, with full relative accuracy for z < 0. */
double normal_below(double z);

/* Its inverse. It stays finite at the shares 0 and 1. */
double normal_quantile(double share);

/* Reads "normal(10, 0.1) uniform(0, 1)", which has at least one law. A refusal starts with `place`.
 */
variable_law *laws_parse(pool *out, const char *text, const char *place, int64_t *count);

/* What laws_parse reads, without loss. */
const char *laws_text(pool *out, const variable_law *laws, int64_t count);

#endif
