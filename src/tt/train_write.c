#include "base/comm.h"
#include "basis/basis.h"
#include "io/hdf_attributes.h"
#include "tt/train_file.h"

#include <inttypes.h>
#include <math.h>

static void store_core(pool *scratch, const hdf_file *file, core c, int64_t m,
                       const variable_law *laws) {
  const char *name = pool_format(scratch, "/cores/%" PRId64, m);
  range mine = my_part(pool_context(scratch), c.left);
  hdf_write(file, name, HDF_DOUBLES, (hdf_shape){3, {c.left, c.size, c.right}}, mine,
            core_part(c, mine).data);
  hdf_set_text(file, name, "basis", basis_name(c.basis));
  if (laws)
    hdf_set_text(file, name, "law", laws_text(scratch, &laws[m], 1));
}

/* A scalar has no /spatial, so its one row goes into the first core. */
static core first_core(pool *out, const train *t) {
  if (!t->scalar)
    return t->cores[0];
  return core_left_multiplied(out, comm_share(out, t->spatial, 0), t->cores[0]);
}

void train_store(const hdf_file *file, const train *t) {
  pool *scratch = pool_new(file->memory);
  exptt_context *context = pool_context(scratch);
  hdf_set_text(file, "/", "format", "exptt");
  hdf_set_integer(file, "/", "format_version", t->laws ? VERSION_WITH_LAWS : FIRST_VERSION);
  hdf_set_text(file, "/", "exptt_version", exptt_version());
  for (int64_t m = 0; m < t->modes; m++)
    store_core(scratch, file, m == 0 ? first_core(scratch, t) : t->cores[m], m, t->laws);
  if (!t->scalar)
    hdf_write_matrix(file, "/spatial", t->nodes, t->spatial);
  if (comm_max_of(context, matrix_largest(matrix_view(t->log_scale, 1, t->spatial.rows))) > 0)
    hdf_write_vector(file, "/log_scale", t->nodes, t->log_scale);
  pool_free(scratch);
}
