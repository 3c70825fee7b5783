/* Arrays that the caller spreads over the processes in its own way. All is collective, and a
 * process may have no rows. `name` is the array's, for messages. */
#ifndef BASE_CALLER_ROWS_H
#define BASE_CALLER_ROWS_H

#include "base/matrix.h"

/* Local. Refuses a count that is negative or beyond the limit, and entries without an array. */
void require_array(exptt_context *context, const void *array, int64_t count, const char *name);

/* Refuses an optional argument that is null on some processes alone. */
void require_on_all_or_none(exptt_context *context, const void *argument, const char *name);

/* The `width` of the processes that have rows, which must be one; 0 if none has any. */
int64_t agreed_width(exptt_context *context, int64_t rows, int64_t width, const char *name);

/* All processes' rows, in their order. Refuses a NaN or an infinity. */
matrix gather_caller_rows(pool *out, const double *array, int64_t rows, int64_t width,
                          const char *name);

#endif
