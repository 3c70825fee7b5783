/* The kernel of every product of two trains: a step across one mode, at Gauss points, on states
 * that are (rank of a, rank of b) matrices. It never forms the Kronecker product. Local. */
#ifndef TT_BILINEAR_H
#define TT_BILINEAR_H

#include "tt/core.h"

/* to[i, q, (x' y')] += sum_{x,y} from[i, (x y)] a[x, q, x'] b[y, q, y'] */
void bilinear_step(pool *parent, matrix from, core a, core b, core to);

#endif
