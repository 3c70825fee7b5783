/* The variables' own laws in a train. Its cores, and all computations, are in the standard
 * variables y of the bases; only the public functions take and give the users' x. All is local. */
#ifndef TT_OWN_LAWS_H
#define TT_OWN_LAWS_H

#include "tt/train.h"

/* That of its basis, unless the variable has its own. */
variable_law train_law(const train *t, int64_t mode);

/* Copies `laws` (modes) or null, whose bases must be those of the cores. Returns `t`. */
train *train_set_laws(train *t, const variable_law *laws);

/* Copies the variables' `names` (modes) or null. Returns `t`. */
train *train_set_names(train *t, const char *const *names);

/* Both from `source`. Every public function that makes a train from another one passes them on. */
train *train_take_variables(train *t, const train *source);

/* (x.rows, modes): y from x. Refuses a point without one, in a message that starts with `place`. */
matrix standard_points(pool *out, const train *t, matrix x, const char *place);

/* Replaces y by x. */
void restore_own_units(const train *t, matrix points);

#endif
