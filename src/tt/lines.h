/* A train along the lines through some points, parallel to one axis after another. Each point may
 * move along its line before the next mode's turn, and a whole pass costs about two evaluations.
 * All functions are local. */
#ifndef TT_LINES_H
#define TT_LINES_H

#include "tt/evaluate.h"

typedef struct {
  const train *t;
  int64_t mode;
  frame_values *right; /* (modes + 1): the functions right of each bond, at the first points */
  double *log_left;    /* (points) */
  core half;           /* [point, k, b]: all that is left of this mode, times its core */
  matrix coefficients; /* [point, k]: of the polynomial along the line, up to its scale */
  pool *memory, *held;
} line_pass;

/* Starts at mode 0. Point i belongs to the function rows[i, :] times the cores of `t`. */
line_pass lines_begin(pool *out, const train *t, matrix rows, matrix points);

/* The function of point i at the column `y` of its line is values[k] exp(log_scales[k]). */
void line_values(const line_pass *pass, int64_t i, matrix y, double *values, double *log_scales);

/* [point, k]: the coefficients with their scale, for a train within the range of doubles. */
matrix line_coefficients(pool *out, const line_pass *pass);

/* Moves the points to the column `y` in this mode, and goes on to the next. */
void lines_advance(line_pass *pass, matrix y);

#endif
