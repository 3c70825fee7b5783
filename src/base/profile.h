/* Where time, arithmetic and messages go. Phases do not nest: each moment belongs to one. */
#ifndef BASE_PROFILE_H
#define BASE_PROFILE_H

#include <stddef.h>
#include <stdint.h>

enum { PHASE_CAPACITY = 24 };

typedef struct {
  const char *name;
  double seconds, flops;
} phase;

/* Exchanges between processes, and the seconds inside them. */
typedef struct {
  double messages, bytes, seconds;
} traffic;

typedef struct {
  phase phases[PHASE_CAPACITY];
  int count;
  const char *current; /* null outside any phase */
  double entered, flops_at_entry;
  double started;
  traffic so_far, at_start; /* both since the context was made */
} profile;

double seconds_now(void);

/* Forgets the phases, and starts the clock. */
void profile_start(profile *p);

/* Switches to the phase with this literal name, or to none. Returns the one it left. */
const char *profile_enter(profile *p, const char *name);

/* An exchange that began at `start` has just ended. */
void profile_count_message(profile *p, int64_t bytes, double start);

/* Called by the dense kernels, which know no context; the count is per thread. */
void profile_count_flops(double flops);

#endif
