/* The Taylor polynomial of exp, by Horner's rule with rounding after every product. */
#ifndef FUNCTION_TAYLOR_H
#define FUNCTION_TAYLOR_H

#include "function/squaring.h"

/* Collective. Reports taylor.order. */
root taylor_root(pool *out, const root_task *task);

#endif
