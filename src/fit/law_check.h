/* Whether samples plainly do not follow a law. All is local. */
#ifndef FIT_LAW_CHECK_H
#define FIT_LAW_CHECK_H

#include "basis/law.h"

/* `column` is (samples, 1), and one of `columns` that are tested. */
bool contradicts_law(pool *parent, matrix column, variable_law l, int64_t columns);

/* Sets `guess` to the law that suits the column best, with rounded parameters, or to the law of a
 * basis if one suits. False if the column contradicts all. */
bool guess_law(pool *parent, matrix column, variable_law *guess);

#endif
