/* Values of a train at batches of points. All functions but one are local. */
#ifndef TT_EVALUATE_H
#define TT_EVALUATE_H

#include "base/random.h"
#include "tt/train.h"

/* The functions right of the nodes at some points, so that
 * f_j(y_i) = exp(train.log_scale[j] + log_scale[i]) spatial[j, :] . values[i, :]. */
typedef struct {
  matrix values;     /* (points, rank) */
  double *log_scale; /* (points); 0 unless the values would leave the range of doubles */
} frame_values;

/* next[i, a] = sum_{k,b} c[a, k, b] p_k(y_i) values[i, b], up to a factor whose logarithm is added
 * to log_scale[i]. */
matrix frame_step(pool *out, core c, matrix y, matrix values, double *log_scale);

/* `points` is (count, modes). */
frame_values train_frame_values(pool *out, const train *t, matrix points);

/* Collective. The same on all processes, which share the work, with the scale multiplied in; and
 * exp(log_factors[i]) too, unless that is null. */
matrix train_shared_values(pool *out, const train *t, matrix points, const double *log_factors);

/* `values` is (points, this process's nodes). */
void train_evaluate(pool *parent, const train *t, matrix points, matrix values);

/* (count, modes): independent samples of the product measure of `t`. */
matrix train_draw_points(pool *out, const train *t, random_stream *stream, int64_t count);

#endif
