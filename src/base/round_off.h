/* The three sizes, each relative to a whole, below which numbers carry no information. */
#ifndef BASE_ROUND_OFF_H
#define BASE_ROUND_OFF_H

/* What one product or rounding of trains adds: about ten units in the last place. */
static const double ROUND_OFF = 2e-15;

/* What a whole computation leaves. A smaller tolerance cannot be met. */
static const double SMALLEST_TOLERANCE = 1e-14;

/* What an input carries from the computation that made it. */
static const double INPUT_NOISE = 1e-12;

#endif
