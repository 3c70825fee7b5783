/* A cheaper operator for CG. The correction to a core need only be right to a few per cent, since
 * the next residual is exact again, and most rank indices of a rounded potential carry less. */
#ifndef ALS_ROUGH_SITE_H
#define ALS_ROUGH_SITE_H

#include "als/site.h"

/* Local. The site and what lies ahead of it, without the last rank indices of each term. What is
 * dropped changes a typical eigenvalue by about `change`. */
site roughened(pool *out, const site *s, const environment *ahead, double change,
               environment *rough_ahead);

#endif
