/* Makes allocations and LAPACK fail on request, and counts the library's blocks of memory. */
#ifndef SUPPORT_FAULTS_H
#define SUPPORT_FAULTS_H

#include <stdbool.h>
#include <stdint.h>

/* The allocation after the next `count` fails on this process; -1 for none. */
void fail_allocation_after(int64_t count);

/* Allocations made so far, and those not yet freed. */
int64_t allocations_made(void);
int64_t live_blocks(void);

/* While set, dgesdd spoils its input and reports that it did not converge. */
void break_dgesdd(bool broken);

#endif
