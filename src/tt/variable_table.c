#include "tt/variable_table.h"

#include "io/table.h"

#include <exptt/files.h>

matrix variable_table_read(pool *out, const char *path, const train *t) {
  return table_read_columns(out, path, t->modes, t->names);
}

exptt_status exptt_table_read_points(const exptt_train *t, const char *path, exptt_table **result) {
  COLLECTIVE_CALL(call, CONTEXT_OF(t));
  REQUIRE_ARGUMENT(call.context, path);
  REQUIRE_ARGUMENT(call.context, result);
  pool *memory = pool_new(call.memory);
  return HAND_OVER(call, table_handle(memory, variable_table_read(memory, path, t)), result);
}
