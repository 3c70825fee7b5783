/* x^T G x for a few positive semidefinite G and many vectors x. All is local. */
#ifndef STATS_QUADRATIC_FORMS_H
#define STATS_QUADRATIC_FORMS_H

#include "base/matrix.h"

/* From the upper triangle of G: one row of numbers, in the order in which form_values reads them.
 */
matrix form_packed(pool *out, matrix gram);

/* (count, x.cols): the values of the packed `forms` at the columns of x, which should fit the
 * cache. */
matrix form_values(pool *out, const matrix *forms, int64_t count, matrix x);

#endif
