/* The Taylor polynomial of exp, by Horner's rule with rounding after every product. */
#ifndef EXP_SQUARING_TAYLOR_H
#define EXP_SQUARING_TAYLOR_H

#include "exp/squaring/squaring.h"

/* Collective. Reports taylor.order. */
root taylor_root(pool *out, const root_task *task);

#endif
