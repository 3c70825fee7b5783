#include "flow/wells.h"

#include "mesh/positions.h"
#include "mesh/sensors.h"

void add_wells(pool *parent, const exptt_mesh *mesh, const char *path, double *loads) {
  pool *scratch = pool_new(parent);
  table wells = table_read(scratch, path, ALL_ROWS);
  int64_t rate = table_value_column(scratch, span_of_mesh(mesh), wells, "rate", -1);
  sensor_set found = locate_sensors(scratch, mesh, table_positions(scratch, mesh, wells, 1, "well"),
                                    pool_format(scratch, "%s: ", path), "well");
  range mine = my_part(pool_context(parent), mesh->point_count);
  for (int64_t s = 0; s < found.count; s++)
    for (int i = 0; i < CORNER_LIMIT; i++) {
      int64_t j = found.items[s].points[i] - mine.first;
      if (j >= 0 && j < mine.count)
        loads[j] += found.items[s].weights[i] * AT(wells.rows, s, rate);
    }
  pool_free(scratch);
}
