/* The inside of a train. Each owns a pool, a child of the one it was made in. */
#ifndef TT_TRAIN_H
#define TT_TRAIN_H

#include "base/call.h"
#include "basis/law.h"
#include "tt/core.h"

#include <exptt/train.h>

struct exptt_train {
  pool *memory;
  int64_t modes;
  int64_t nodes;     /* on all processes */
  bool scalar;       /* one node, on process 0, and no spatial mode in files */
  matrix spatial;    /* (this process's nodes, cores[0].left), contiguous */
  double *log_scale; /* (this process's nodes) */
  core *cores;       /* (modes), the same on all processes; tt/affine.h may omit their data */
  const struct exp_terms *terms; /* null, or what the cores follow from; see tt/terms.h */
  const variable_law *laws;      /* (modes), or null for those of the bases; see tt/own_laws.h */
  const char *const *names; /* (modes): of the table's columns that it was fitted to, or null */
};

typedef exptt_train train;

/* Local. A train of my_part(nodes) rows with log_scale 0. The caller makes `spatial` and the cores
 * in its memory. */
train *train_new(pool *out, int64_t modes, int64_t nodes);
train *train_new_scalar(pool *out, int64_t modes);

/* Local. The same, with the nodes and the number of modes of `like`. */
train *train_new_like(pool *out, const train *like);

/* Local. The same, with a copy of `cores`. The caller makes `spatial`. */
train *train_with_cores(pool *out, const train *like, const core *cores);

/* Local. */
train *train_clone(pool *out, const train *t);
void train_free(train *t);

/* Local. The constant `value`, of rank 1, with the nodes and bases of `like`. */
train *train_constant(pool *out, const train *like, double value);

int64_t train_largest_rank(const train *t);
int64_t train_largest_size(const train *t);

/* Whether all modes have this basis. */
bool train_has_basis(const train *t, exptt_basis basis);

/* Rounding takes a little off a size that was at its limit. */
static inline bool is_near_limit(int64_t size, int64_t limit) {
  return 10 * size >= 9 * limit;
}

/* Local. Refuses counts beyond base/size_limits.h and ranks that do not chain; it reads no data.
 * In these four, messages start with `place`, such as "h.h5: ". */
void require_counts(exptt_context *context, int64_t modes, int64_t nodes, const char *place);
void require_shapes(exptt_context *context, const core *cores, int64_t modes, int64_t nodes,
                    const char *place);

/* Local. Refuses a NaN or an infinity. */
void train_require_finite(const train *t, const char *place);

/* Local. Refuses trains whose modes, bases, laws or nodes differ. A scalar goes with any nodes. */
void train_require_alike(const train *a, const train *b, const char *place);

/* Local. Moves log_scale into the rows of `spatial`, at every node where that keeps them well
 * within the range of doubles. */
void train_fold_scale(train *t);

/* Local. The same at every node, whatever becomes of the rows. */
void train_fold_whole_scale(train *t);

/* Local. For progress: about the share of a pass from the right that is done on reaching a mode.
 * The ranks are small at first. */
static inline double share_of_pass(int64_t mode, int64_t modes) {
  double passed = (double)(modes - 1 - mode) / (double)modes;
  return passed * passed;
}

/* Local. A line of progress: what was done, then the error, rank, degree and time. */
void log_progress(exptt_context *context, const char *step, double error, const train *u);

/* Local. What exptt_train_describe reports. */
void train_describe(const train *t, exptt_report *report);

#endif
