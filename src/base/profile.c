#include "base/profile.h"

#include <string.h>
#include <time.h>

static _Thread_local double flops_so_far;

double seconds_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void profile_start(profile *p) {
  *p = (profile){.started = seconds_now(), .so_far = p->so_far, .at_start = p->so_far};
}

static phase *find_phase(profile *p, const char *name) {
  for (int i = 0; i < p->count; i++)
    if (strcmp(p->phases[i].name, name) == 0)
      return &p->phases[i];
  if (p->count < PHASE_CAPACITY)
    p->phases[p->count++] = (phase){.name = name};
  return &p->phases[p->count - 1];
}

const char *profile_enter(profile *p, const char *name) {
  const char *left = p->current;
  double now = seconds_now();
  if (left) {
    phase *ended = find_phase(p, left);
    ended->seconds += now - p->entered;
    ended->flops += flops_so_far - p->flops_at_entry;
  }
  p->current = name;
  p->entered = now;
  p->flops_at_entry = flops_so_far;
  return left;
}

void profile_count_message(profile *p, int64_t bytes, double start) {
  p->so_far.messages++;
  p->so_far.bytes += (double)bytes;
  p->so_far.seconds += seconds_now() - start;
}

void profile_count_flops(double flops) {
  flops_so_far += flops;
}
