/* Marks a hot loop that BLAS cannot do. It is compiled for several instruction sets, and the loader
 * picks the best that the processor has, so one binary serves every machine at full speed. */
#ifndef BASE_VECTORISED_H
#define BASE_VECTORISED_H

#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) &&       \
    __GNUC__ >= 12
#define VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define VECTORISED
#endif

#endif
