#include "fit/decay.h"

#include <math.h>

/* Of the square from one degree to the next. The first also holds while the decay is unknown. */
static const double SLOWEST_DECAY = 0.8, FASTEST_DECAY = 0.01;

/* Along one variable; 0 if nothing is known. Terms go in pairs, as a function may be even or odd.
 */
static double along(const term_line *line, const double *squares) {
  double below[LINE_LENGTH], decay = SLOWEST_DECAY;
  for (int i = 0; i < LINE_LENGTH; i++)
    below[i] = line->below[i] > 0 ? squares[line->below[i]] : 0;
  if (below[3] > 0)
    decay = fmin(fmax(sqrt((below[0] + below[1]) / (below[2] + below[3])), FASTEST_DECAY), decay);
  return decay * fmax(below[0], decay * below[1]);
}

double continued_square(const term_lines *lines, const double *squares, int64_t t) {
  double log_sum = 0, count = 0;
  for (int64_t i = lines->first[t]; i < lines->first[t + 1]; i++) {
    double square = along(&lines->all[i], squares);
    log_sum += square > 0 ? log(square) : 0;
    count += square > 0;
  }
  return exp(log_sum / fmax(count, 1));
}
