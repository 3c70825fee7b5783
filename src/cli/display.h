/* Standard error during a run: lines of the log, and below them the progress of a long phase. */
#ifndef CLI_DISPLAY_H
#define CLI_DISPLAY_H

/* Prints a line in place of the bar, which comes back with its next report. */
void display_line(const char *line);

/* An exptt_progress_function: a bar on a terminal, and otherwise a line after each long silence. */
void display_progress(const char *phase, double share, double seconds, void *unused);

#endif
