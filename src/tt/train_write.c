#include "base/comm.h"
#include "base/progress_meter.h"
#include "basis/basis.h"
#include "io/hdf_attributes.h"
#include "tt/affine.h"
#include "tt/train_file.h"

#include <inttypes.h>
#include <math.h>

/* Version 1 is worth so many times the size of the rows, since every reader opens it. */
static const double BEARABLE_CORES = 10;

static void store_core(pool *scratch, const hdf_file *file, core c, int64_t m, const train *t) {
  const char *name = pool_format(scratch, "/cores/%" PRId64, m);
  range mine = my_part(pool_context(scratch), c.left);
  hdf_write(file, name, HDF_DOUBLES, (hdf_shape){3, {c.left, c.size, c.right}}, mine,
            core_part(c, mine).data);
  hdf_set_text(file, name, "basis", basis_name(c.basis));
  if (t->laws)
    hdf_set_text(file, name, "law", laws_text(scratch, &t->laws[m], 1));
  if (t->names)
    hdf_set_text(file, name, "input_column", t->names[m]);
}

/* A scalar has no /spatial, so its one row goes into the first core. */
static core stored_core(pool *out, const train *t, int64_t m) {
  core c = train_core(out, t, m);
  return t->scalar && m == 0 ? core_left_multiplied(out, comm_share(out, t->spatial, 0), c) : c;
}

static void store_cores(pool *parent, const hdf_file *file, const train *t) {
  progress_meter loop = meter_begin(pool_context(parent), "writing the cores", (double)t->modes);
  for (int64_t m = 0; m < t->modes; m++) {
    pool *scratch = pool_new(parent);
    store_core(scratch, file, stored_core(scratch, t, m), m, t);
    pool_free(scratch);
    meter_at(&loop, (double)m + 1);
  }
  meter_end(&loop);
}

/* /affine has one basis, and no laws or names. */
static bool has_compact_form(const train *t) {
  for (int64_t m = 1; m < t->modes; m++)
    if (t->cores[m].basis != t->cores[0].basis)
      return false;
  return !t->scalar && !t->laws && !t->names && train_is_plain(t);
}

static void store(const hdf_file *file, const train *t, bool compact) {
  pool *scratch = pool_new(file->memory);
  exptt_context *context = pool_context(scratch);
  format_declare(file, compact ? VERSION_WITH_AFFINE : t->laws ? VERSION_WITH_LAWS : FIRST_VERSION);
  if (compact) {
    hdf_write_matrix(file, "/affine", t->nodes, t->spatial);
    hdf_set_text(file, "/affine", "basis", basis_name(t->cores[0].basis));
  } else {
    store_cores(scratch, file, t);
    if (!t->scalar)
      hdf_write_matrix(file, "/spatial", t->nodes, t->spatial);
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
