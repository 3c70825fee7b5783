#include "display.h"

#include "job.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const double LINE_SECONDS = 5;     /* between plain lines: alive, and yet a short log */
static const double TELLING_SHARE = 0.01; /* a smaller one says too little about the time left */
enum { BAR_CELLS = 24, USUAL_COLUMNS = 80, TEXT_CAPACITY = 256 };

static const char ERASE_TO_END[] = "\033[K";

static bool bar_is_drawn;
static double last_line; /* its time; 0 before the first */

/* 0 unless standard error is a terminal that can redraw a line, and no job in its background. */
static int terminal_columns(void) {
  const char *kind = getenv("TERM");
  if (!isatty(STDERR_FILENO) || !kind || strcmp(kind, "dumb") == 0)
    return 0;
  pid_t foreground = tcgetpgrp(STDERR_FILENO);
  if (foreground > 0 && foreground != getpgrp())
    return 0;
  struct winsize size;
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : USUAL_COLUMNS;
}

static void erase_bar(void) {
  if (bar_is_drawn)
    fprintf(stderr, "\r%s", ERASE_TO_END);
  bar_is_drawn = false;
}

void display_line(const char *line) {
  erase_bar();
  fprintf(stderr, "%s\n", line);
  last_line = wall_seconds();
}

/* "40%, 12 s left", or "8 s so far". */
static void describe(char *text, double share, double seconds) {
  bool telling = share >= TELLING_SHARE;
  double time = telling ? seconds * (1 - share) / share : seconds;
  double unit = time < 100 ? 1 : time < 6000 ? 60 : 3600;
  int used = share < 0 ? 0 : snprintf(text, TEXT_CAPACITY, "%d%%, ", (int)(100 * share));
  snprintf(text + used, (size_t)(TEXT_CAPACITY - used), "%.0f %s %s", time < 1 ? 1 : time / unit,
           unit == 1    ? "s"
           : unit == 60 ? "min"
                        : "h",
           telling ? "left" : "so far");
}

/* The line stays short of the last column, since one that wraps cannot be redrawn. */
static void draw_bar(const char *phase, double share, const char *state, int columns) {
  char bar[BAR_CELLS + sizeof " []"] = ":", line[2 * TEXT_CAPACITY];
  if (share >= 0 && strlen(phase) + sizeof bar + strlen(state) < (size_t)columns) {
    snprintf(bar, sizeof bar, " [%*s]", BAR_CELLS, "");
    memset(bar + strlen(" ["), '#', (size_t)(share * BAR_CELLS));
  }
  snprintf(line, sizeof line, "%s%s %s", phase, bar, state);
  fprintf(stderr, "\r%.*s%s", columns - 1, line, ERASE_TO_END);
  bar_is_drawn = true;
}

void display_progress(const char *phase, double share, double seconds, void *unused) {
  (void)unused;
  if (!phase) {
    erase_bar();
    return;
  }
  if (last_line == 0)
    last_line = wall_seconds() - seconds;
  char state[TEXT_CAPACITY];
  describe(state, share, seconds);
  int columns = terminal_columns();
  if (columns > 0) {
    draw_bar(phase, share, state, columns);
  } else if (wall_seconds() - last_line >= LINE_SECONDS) {
    char line[2 * TEXT_CAPACITY];
    snprintf(line, sizeof line, "%s: %s", phase, state);
    display_line(line);
  }
}
