/* The record starts with 0 and the exact l at one fixed point, which tells most other problems
 * where the signature lacks its newer parts. Each evaluation adds a checksum of its points, and
 * then their values. */
#include "bayes/replay.h"

#include "base/comm.h"

#include <float.h>
#include <math.h>

/* Later values are not recorded, which bounds the memory and the file by 64 MB. */
enum { HEADER = 2, RECORD_LIMIT = 1 << 23 };
/* The likelihoods of one problem agree to the first; and to the second the checksums of points that
 * differ by round-off alone. */
static const double SAME_PROBLEM = 1e-6, SAME_POINTS = 1e-11;

struct replay {
  pool *memory; /* of the record; null after the end */
  checkpoint *file;
  double *record;
  int64_t known, used;
};

static double checksum(exptt_context *context, matrix x) {
  double sum = 0;
  for (int64_t i = 0, first = comm_count_before(context, x.rows); i < x.rows; i++)
    for (int64_t m = 0; m < x.cols; m++)
      sum += sin(fmax(fmin(AT(x, i, m), DBL_MAX), -DBL_MAX) + (double)((first + i) * x.cols + m));
  return comm_sum_of(context, sum) / (double)(comm_count(context, x.rows) * x.cols);
}

static void save(struct replay *r) {
  checkpoint_begin(r->file);
  checkpoint_write(r->file, "numbers",
                   matrix_view(r->record, is_root(pool_context(r->memory)), r->known));
  checkpoint_commit(r->file);
}

void replay_begin(pool *out, likelihood_model *model, checkpoint *file, exptt_report *report) {
  if (!file->options.path)
    return;
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  random_stream stream = random_open(0, "replay", 0);
  matrix x = random_matrix(scratch, &stream, 1, model->modes);
  double l =
      fmax(comm_root_value(context, *model_log_likelihood(scratch, model, x, EXACT)), -DBL_MAX);
  struct replay *r = model->replay = NEW(out, struct replay, 1);
  *r = (struct replay){pool_new(out), file, NULL, HEADER, HEADER};
  r->record = pool_allocate(r->memory, RECORD_LIMIT, sizeof(double));
  r->record[0] = 0;
  r->record[1] = l;
  if (checkpoint_open(file)) {
    matrix saved = checkpoint_read(scratch, file, "numbers", 1, (range){0, 1});
    checkpoint_close(file);
    checkpoint_require(file, saved.cols >= HEADER && saved.cols <= RECORD_LIMIT);
    if (fabs(saved.data[1] - l) > SAME_PROBLEM * (1 + fabs(l)))
      checkpoint_refuse(file, file->other_problem);
    checkpoint_warn_if_unsure(file);
    matrix_copy(matrix_view(r->record, 1, r->known = saved.cols), saved);
    report_flag(report, "resumed", true);
  }
  pool_free(scratch);
}

void replay_end(const likelihood_model *model) {
  struct replay *r = model->replay;
  if (!r)
    return;
  save(r);
  pool_free(r->memory);
  r->memory = NULL;
}

bool replay_recall(struct replay *r, matrix x, double *values) {
  if (!r || !r->memory || r->used == r->known)
    return false;
  exptt_context *context = pool_context(r->memory);
  int64_t total = comm_count(context, x.rows), first = comm_count_before(context, x.rows);
  if (r->used + 1 + total > r->known ||
      !(fabs(checksum(context, x) - r->record[r->used]) <= SAME_POINTS)) {
    log_note(context, "note: the rest of the checkpoint is from other settings or processes, and "
                      "is solved for again");
    r->known = r->used;
    return false;
  }
  for (int64_t i = 0; i < x.rows; i++) {
    double value = r->record[r->used + 1 + first + i];
    values[i] = value > -DBL_MAX ? value : -INFINITY;
  }
  r->used += 1 + total;
  return true;
}

void replay_record(struct replay *r, matrix x, const double *values) {
  if (!r || !r->memory)
    return;
  pool *scratch = pool_new(r->memory);
  matrix all = comm_gather_rows(scratch, matrix_view((double *)values, x.rows, 1));
  double sum = checksum(pool_context(scratch), x);
  if (r->known + 1 + all.rows <= RECORD_LIMIT) {
    r->record[r->known++] = sum;
    for (int64_t i = 0; i < all.rows; i++)
      r->record[r->known++] = fmax(all.data[i], -DBL_MAX);
    r->used = r->known;
  }
  pool_free(scratch);
  if (checkpoint_is_due(r->file, 0))
    save(r);
}
