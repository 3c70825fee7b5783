#include "base/comm.h"
#include "base/progress_meter.h"
#include "basis/basis.h"
#include "io/hdf_attributes.h"
#include "linalg/tall.h"
#include "tt/affine.h"
#include "tt/terms.h"
#include "tt/train_file.h"

#include <inttypes.h>
#include <math.h>

/* Version 1 is worth so many times the size of the rows, since every reader opens it. */
static const double BEARABLE_CORES = 10;

static void store_variable(pool *scratch, const hdf_file *file, const char *name, const train *t,
                           int64_t m) {
  if (t->laws)
    hdf_set_text(file, name, "law", laws_text(scratch, &t->laws[m], 1));
  if (t->names)
    hdf_set_text(file, name, "input_column", t->names[m]);
}

/* A scalar has no /spatial, so its one row goes into the first core. Each process forms and writes
 * its own rows. */
static void store_core(pool *scratch, const hdf_file *file, const train *t, int64_t m) {
  const char *name = pool_format(scratch, "/cores/%" PRId64, m);
  core c = t->cores[m];
  bool takes_row = t->scalar && m == 0;
  if (takes_row)
    c = core_left_multiplied(scratch, comm_share(scratch, t->spatial, 0),
                             train_core(scratch, t, m));
  range mine = my_part(pool_context(scratch), c.left);
  hdf_write(file, name, HDF_DOUBLES, (hdf_shape){3, {c.left, c.size, c.right}}, mine,
            (takes_row ? core_part(c, mine) : train_core_part(scratch, t, m, mine)).data);
  hdf_set_text(file, name, "basis", basis_name(c.basis));
  store_variable(scratch, file, name, t, m);
}

static void store_cores(pool *parent, const hdf_file *file, const train *t) {
  progress_meter loop = meter_begin(pool_context(parent), "writing the cores", (double)t->modes);
  for (int64_t m = 0; m < t->modes; m++) {
    pool *scratch = pool_new(parent);
    store_core(scratch, file, t, m);
    pool_free(scratch);
    meter_at(&loop, (double)m + 1);
  }
  meter_end(&loop);
}

static void store_sum(const hdf_file *file, const train *t) {
  matrix slopes = t->terms->slopes;
  format_declare(file, VERSION_WITH_SUMS);
  hdf_write_matrix(file, "/sum/slopes", slopes.rows, my_rows(pool_context(t->memory), slopes));
  for (int64_t m = 0; m < t->modes; m++)
    store_variable(file->memory, file, pool_format(file->memory, "/sum/%" PRId64, m), t, m);
  hdf_write_matrix(file, "/spatial", t->nodes, t->spatial);
  hdf_write_vector(file, "/log_scale", t->nodes, t->log_scale);
}

/* /affine has one basis, and no laws or names. */
static bool has_compact_form(const train *t) {
  for (int64_t m = 1; m < t->modes; m++)
    if (t->cores[m].basis != t->cores[0].basis)
      return false;
  return !t->scalar && !t->laws && !t->names && train_is_plain(t);
}

static void store(const hdf_file *file, const train *t, bool compact) {
  if (train_is_sum(t)) {
    store_sum(file, t);
    return;
  }
  pool *scratch = pool_new(file->memory);
  exptt_context *context = pool_context(scratch);
  format_declare(file, compact ? VERSION_WITH_AFFINE : t->laws ? VERSION_WITH_LAWS : FIRST_VERSION);
  if (compact) {
    hdf_write_matrix(file, "/affine", t->nodes, t->spatial);
    hdf_set_text(file, "/affine", "basis", basis_name(t->cores[0].basis));
  } else {
    if (!t->scalar) /* first, so that the disk has work while cores are formed */
      hdf_write_matrix(file, "/spatial", t->nodes, t->spatial);
    store_cores(scratch, file, t);
  }
  if (comm_max_of(context, matrix_largest(matrix_view(t->log_scale, 1, t->spatial.rows))) > 0)
    hdf_write_vector(file, "/log_scale", t->nodes, t->log_scale);
  pool_free(scratch);
}

/* The cores hold 2 M^3 / 3 numbers, and the rows J M. */
void train_store(const hdf_file *file, const train *t) {
  bool dwarfed = 2 * pow((double)t->modes, 2) / 3 > BEARABLE_CORES * (double)t->nodes;
  bool too_large = t->modes > CORE_MODE_LIMIT || (t->modes > SMALL_CORE_MODES && dwarfed);
  store(file, t, too_large && has_compact_form(t));
}

void train_store_compactly(const hdf_file *file, const train *t) {
  store(file, t, has_compact_form(t));
}
