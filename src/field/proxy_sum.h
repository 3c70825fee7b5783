/* Sums of a correlation over many sources at a few targets. The sources of a box act on the targets
 * in it and its neighbours pair by pair, and on all others through proxies: the box's Gauss points,
 * to which their charges are spread. The kernel is smooth there, so for smooth charges the order is
 * twice that of the interpolation. */
#ifndef FIELD_PROXY_SUM_H
#define FIELD_PROXY_SUM_H

#include "field/correlation.h"
#include "field/grid.h"

/* Local. As add_own_sources. The boxes are the cells of a grid around the sources, and have as many
 * proxies as its stencils have points. */
void add_by_proxies(pool *parent, const correlation *c, regular_grid boxes, matrix sources,
                    matrix charges, matrix targets, matrix sums);

#endif
