/* The built-in functions: their equations, and their values from the C library. */
#ifndef HOLONOMIC_BUILTIN_H
#define HOLONOMIC_BUILTIN_H

#include "holonomic/equation.h"

/* Local. Refuses an unknown name. */
holonomic *builtin_function(pool *out, const char *name);

#endif
