#include "flow/wells.h"

#include "base/call.h"
#include "io/table.h"
#include "mesh/sensors.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static const char *const COLUMNS[] = {"x", "y", "z", "rate"};
enum { RATE = 3 };

/* Which of COLUMNS the heading starts with, as in "Rate (m3/s)"; else -1. */
static int meaning_of(const char *heading) {
  for (int i = 0; i < LENGTH(COLUMNS); i++)
    if (strncasecmp(heading, COLUMNS[i], strlen(COLUMNS[i])) == 0 &&
        !isalnum((unsigned char)heading[strlen(COLUMNS[i])]))
      return i;
  return -1;
}

/* (wells, axes + 1): the positions, and then the rates. Without a header they stand in this order.
 */
static matrix read_wells(pool *out, const char *path) {
  source file = source_open(out, path);
  matrix rows = table_parse(out, file, 0, ALL_ROWS).rows;
  char **header = table_header(out, file, rows.cols);
  int64_t columns[] = {-1, -1, -1, -1}, named = 0, axes = 0;
  for (int64_t j = 0; header && j < rows.cols; j++) {
    int meaning = meaning_of(header[j]);
    if (meaning >= 0 && columns[meaning] >= 0)
      refuse(pool_context(out), "%s: two columns are called %s", path, COLUMNS[meaning]);
    if (meaning >= 0)
      columns[meaning] = j;
    named += meaning >= 0;
  }
  while (axes < RATE && columns[axes] >= 0)
    axes++;
  bool is_in_order = columns[RATE] < 0 || columns[RATE] == rows.cols - 1;
  for (int axis = 0; axis < RATE; axis++)
    is_in_order &= columns[axis] < 0 || columns[axis] == axis;
  if (columns[RATE] < 0 || axes == 0 || named > axes + 1) {
    if (!is_in_order || rows.cols < 2)
      refuse(pool_context(out), "%s: expected the columns x, y and z as needed, and rate", path);
    return rows;
  }
  matrix wells = matrix_unset(out, rows.rows, axes + 1);
  for (int64_t j = 0; j <= axes; j++)
    matrix_copy(matrix_cols(wells, j, 1), matrix_cols(rows, columns[j < axes ? j : RATE], 1));
  return wells;
}

void add_wells(pool *parent, const exptt_mesh *mesh, const char *path, double *loads) {
  pool *scratch = pool_new(parent);
  matrix wells = read_wells(scratch, path);
  int64_t axes = wells.cols - 1;
  while (axes > mesh->points.cols && matrix_largest(matrix_cols(wells, axes - 1, 1)) == 0)
    axes--;
  sensor_set found = locate_sensors(scratch, mesh, matrix_cols(wells, 0, axes),
                                    pool_format(scratch, "%s: ", path), "well");
  range mine = my_part(pool_context(parent), mesh->point_count);
  for (int64_t s = 0; s < found.count; s++)
    for (int i = 0; i < CORNER_LIMIT; i++) {
      int64_t j = found.items[s].points[i] - mine.first;
      if (j >= 0 && j < mine.count)
        loads[j] += found.items[s].weights[i] * AT(wells, s, wells.cols - 1);
    }
  pool_free(scratch);
}
