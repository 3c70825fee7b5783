#include "base/machine.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { LINE_CAPACITY = 4096 };

/* What follows `label` at the start of a line of the file, or null. */
static char *find_line(const char *path, const char *label, char line[LINE_CAPACITY]) {
  FILE *file = fopen(path, "r");
  if (!file)
    return NULL;
  char *found = NULL;
  while (!found && fgets(line, LINE_CAPACITY, file))
    found = strncmp(line, label, strlen(label)) == 0 ? line + strlen(label) : NULL;
  fclose(file);
  return found;
}

/* NaN if there is none. */
static double number_in(const char *folder, const char *name, const char *label) {
  char path[2 * LINE_CAPACITY], line[LINE_CAPACITY], *end = NULL;
  snprintf(path, sizeof path, "%s/%s", folder, name);
  const char *text = find_line(path, label, line);
  double number = text ? strtod(text, &end) : NAN;
  return end == text ? NAN : number;
}

/* The tightest of the limits on the group and its ancestors. Cached files give way, so only
 * anonymous memory counts as used. */
static double spare_in_group(void) {
  char line[LINE_CAPACITY];
  char *group = find_line("/proc/self/cgroup", "0::", line);
  double spare = INFINITY;
  for (char *end = group ? group + strcspn(group, "\n") : NULL; end; end = strrchr(group, '/')) {
    char folder[LINE_CAPACITY + 16];
    *end = '\0';
    snprintf(folder, sizeof folder, "/sys/fs/cgroup%s", group);
    spare = fmin(spare,
                 number_in(folder, "memory.max", "") - number_in(folder, "memory.stat", "anon "));
  }
  return spare;
}

double memory_to_spare(int sharers) {
  double spare =
      fmin(1024 * number_in("/proc", "meminfo", "MemAvailable:"), spare_in_group()) / sharers;
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    spare =
        fmin(spare, (double)limit.rlim_cur - 1024 * number_in("/proc/self", "status", "VmSize:"));
  return spare;
}

/* getrusage would carry over the peak of the launcher, from before its exec. */
double peak_memory(void) {
  return 1024 * number_in("/proc/self", "status", "VmHWM:");
}
