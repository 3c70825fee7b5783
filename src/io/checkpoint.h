/* The file in which long work keeps its progress, and when to write it; docs/file-format.md has the
 * layout. Work resumes on any number of processes. All is collective.
 *
 *   checkpoint *c = checkpoint_new(out, options, kind, method);
 *   checkpoint_sign(c, ...);                 all that the saved work depends on
 *   if (checkpoint_open(c)) { checkpoint_read(...); checkpoint_close(c); }
 *   for (...) {
 *     ...;
 *     if (checkpoint_is_due(c, 0)) { checkpoint_begin(c); ...; checkpoint_commit(c); }
 *   }
 *
 * A request to stop takes effect at once while all finished steps are saved, and otherwise makes
 * the next checkpoint due. */
#ifndef IO_CHECKPOINT_H
#define IO_CHECKPOINT_H

#include "io/hdf_attributes.h"

typedef struct {
  const char *path; /* null for no checkpoints */
  double interval;  /* the least seconds between those that nobody has asked for */
} checkpoint_options;

typedef enum { OF_EXPONENTIAL, OF_FLOW, OF_EXPANSION } checkpoint_kind;

typedef struct {
  pool *memory;
  checkpoint_options options;
  checkpoint_kind kind;
  const char *method;
  const char *other_problem; /* in the message for another signature */
  matrix signature;          /* [part, 0 or 1]: a sum with fixed random factors, and the norm */
  int64_t newer_parts;       /* so many first parts are not in the files of format version 2 */
  double round_off;          /* by this share of its norm, a part may differ on other processes */
  bool lacks_newer_parts;    /* the work goes back to such a file, so later ones lack them too */
  double saved_at;
  bool is_current;   /* no step has been finished since the last one */
  const char *phase; /* of the profile, which saving interrupts */
  /* While the file is open: */
  hdf_file *file;
  const char *group;
  exptt_report *fields; /* the group's attributes; the caller reads or adds its own */
} checkpoint;

/* Local. solver.checkpoint and solver.checkpoint_seconds. */
checkpoint_options checkpoint_options_from(const exptt_settings *settings);

/* Refuses a path that cannot be written. Without a path, nothing opens or is ever due. */
checkpoint *checkpoint_new(pool *out, checkpoint_options options, checkpoint_kind kind,
                           const char *method);

/* Makes a matrix, whose rows follow one another on the processes, a part of the signature. NaN
 * counts as 0. The second makes each column a part, so that a small one counts too; these are
 * the newer parts. */
void checkpoint_sign(checkpoint *c, matrix mine);
void checkpoint_sign_columns(checkpoint *c, matrix mine);

/* Opens the file if it exists. Refuses one that is no checkpoint, or of a newer version. */
bool checkpoint_peek(checkpoint *c);

/* Local. Null if the open file is of this kind, problem and method; otherwise what it is of. */
const char *checkpoint_mismatch(const checkpoint *c);

/* Local. */
_Noreturn void checkpoint_refuse(const checkpoint *c, const char *mismatch);

/* Peeks, and refuses a mismatch. */
bool checkpoint_open(checkpoint *c);

/* Local. For work that would be wrong on another problem: warns if the signature lacked parts. */
void checkpoint_warn_if_unsure(const checkpoint *c);

/* Local. The shape of an array; rank 0 and no rows if there is none. */
hdf_shape checkpoint_shape(const checkpoint *c, const char *name);

/* Some rows of an array of finite numbers, which must have `total` rows. */
matrix checkpoint_read(pool *out, const checkpoint *c, const char *name, int64_t total, range rows);

/* Local. Refuses the file as damaged unless the caller finds it sound. */
void checkpoint_require(const checkpoint *c, bool is_sound);
void checkpoint_close(checkpoint *c);

/* After each finished step. Unless a stop is asked for, it waits for `least_seconds` too; with
 * AT_ONCE, for nothing. */
enum { AT_ONCE = -1 };
bool checkpoint_is_due(checkpoint *c, double least_seconds);

/* An array's rows follow one another on the processes. An exponential adds its train to `file`. */
void checkpoint_begin(checkpoint *c);
void checkpoint_write(const checkpoint *c, const char *name, matrix mine);
void checkpoint_commit(checkpoint *c);

#endif
