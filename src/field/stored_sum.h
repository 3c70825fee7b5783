/* Sums of a kernel between all pairs of places, from a stored triangle of its matrix. The processes
 * take turns at its panels of rows. All is collective. */
#ifndef FIELD_STORED_SUM_H
#define FIELD_STORED_SUM_H

#include "field/correlation.h"

typedef struct {
  range mine;     /* of the places */
  matrix *panels; /* a panel ends with the square on the diagonal; empty for those of others */
  int64_t count;
} stored_kernel;

/* `places` is this process's rows. For n of them in all, the processes together hold 4 n^2 bytes.
 */
stored_kernel stored_kernel_new(pool *out, const correlation *c, matrix places);

/* sums[i, :] = sum_k c(x_i, x_k) charges[k, :], both with this process's rows. */
void stored_sum(pool *parent, const stored_kernel *kernel, matrix charges, matrix sums);

#endif
