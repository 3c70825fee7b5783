/* One piece of an unstructured grid. Each array is inline: its length and its numbers, in base64.
 */
#include "base/comm.h"
#include "base/text.h"
#include "io/output_rows.h"
#include "mesh/formats/field_file.h"

#include <inttypes.h>
#include <string.h>

enum { VERTEX = 1 };

typedef enum { FLOAT64, INT64, UINT8 } array_type;

typedef struct {
  pool *memory;
  output *destination;
  const char *data_element;
  text_buffer shared; /* the arrays of <FieldData> */
} vtu_file;

typedef struct {
  array_type type;
  uint32_t bits;
  int bit_count;
} encoder;

static char *put_bits(encoder *e, char *text, uint32_t bits, int count) {
  static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  e->bits = e->bits << count | bits;
  for (e->bit_count += count; e->bit_count >= 6; e->bit_count -= 6)
    *text++ = digits[e->bits >> (e->bit_count - 6) & 63];
  return text;
}

static const char *encode_rows(pool *out, void *data, matrix rows) {
  encoder *e = data;
  char *text = NEW(out, char, 11 * rows.rows * rows.cols + 2), *end = text;
  for (int64_t i = 0; i < rows.rows * rows.cols; i++) {
    uint64_t bits = e->type == FLOAT64 ? 0 : (uint64_t)rows.data[i];
    if (e->type == FLOAT64)
      memcpy(&bits, &rows.data[i], sizeof bits);
    for (int byte = 0; byte < (e->type == UINT8 ? 1 : 8); byte++)
      end = put_bits(e, end, (uint32_t)(bits >> 8 * byte & 255), 8);
  }
  return text;
}

static void add_array(vtu_file *file, const char *name, array_type type, matrix mine) {
  static const char *const type_names[] = {"Float64", "Int64", "UInt8"};
  pool *scratch = pool_new(file->memory);
  double bytes =
      (double)(comm_count(pool_context(scratch), mine.rows) * mine.cols * (type == UINT8 ? 1 : 8));
  encoder e = {.type = INT64};
  output_append(file->destination,
                pool_format(scratch, "<DataArray type=\"%s\" Name=\"%s\"%s format=\"binary\">\n%s",
                            type_names[type], name,
                            mine.cols == 3 ? " NumberOfComponents=\"3\"" : "",
                            encode_rows(scratch, &e, matrix_view(&bytes, 1, 1))));
  e.type = type;
  output_append_rows(scratch, file->destination, mine, encode_rows, &e);
  char last[2] = "";
  int missing = (6 - e.bit_count) % 6;
  put_bits(&e, last, 0, missing);
  output_append(file->destination,
                pool_format(scratch, "%s%.*s\n</DataArray>\n", last, missing / 2, "=="));
  pool_free(scratch);
}

/* Without cells, each point is one, so that it is shown. */
static void add_cells(vtu_file *file, const exptt_mesh *mesh) {
  pool *scratch = pool_new(file->memory);
  exptt_context *context = pool_context(scratch);
  bool is_bare = mesh->cell_count == 0;
  range mine = is_bare ? my_part(context, mesh->point_count) : mesh->my_cells;
  matrix entries = matrix_unset(scratch, mine.count * imax(mesh->width, 1), 1);
  matrix ends = matrix_unset(scratch, mine.count, 1), types = matrix_unset(scratch, mine.count, 1);
  int64_t count = 0;
  for (int64_t c = 0; c < mine.count; c++) {
    for (int i = 0; i < (is_bare ? 1 : mesh_kind(mesh, c)->points); i++)
      entries.data[count++] = (double)(is_bare ? mine.first + c : mesh_cell(mesh, c)[i]);
    ends.data[c] = (double)count;
    types.data[c] = is_bare ? VERTEX : mesh_kind(mesh, c)->vtk_type;
  }
  for (int64_t c = 0, before = comm_count_before(context, count); c < mine.count; c++)
    ends.data[c] += (double)before;
  add_array(file, "connectivity", INT64, matrix_rows(entries, 0, count));
  add_array(file, "offsets", INT64, ends);
  add_array(file, "types", UINT8, types);
  pool_free(scratch);
}

static void begin(field_file *target, const exptt_mesh *mesh) {
  pool *out = target->memory;
  mesh = mesh ? mesh : points_in_a_row(out, target->nodes);
  vtu_file *file = target->state = NEW(out, vtu_file, 1);
  *file = (vtu_file){out,
                     output_begin(out, target->path),
                     mesh->element == P0 ? "CellData" : "PointData",
                     {.memory = out}};
  output_append(
      file->destination,
      pool_format(out,
                  "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
                  "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n"
                  "<Piece NumberOfPoints=\"%" PRId64 "\" NumberOfCells=\"%" PRId64
                  "\">\n<Points>\n",
                  mesh->point_count, mesh->cell_count > 0 ? mesh->cell_count : mesh->point_count));
  matrix points = matrix_zeros(out, mesh->points.rows, 3);
  matrix_copy(matrix_cols(points, 0, mesh->points.cols), mesh->points);
  add_array(file, "Points", FLOAT64, points);
  output_append(file->destination, "</Points>\n<Cells>\n");
  add_cells(file, mesh);
  output_append(file->destination,
                pool_format(out, "</Cells>\n<%s Scalars=\"mean\">\n", file->data_element));
}

static void add_field(field_file *target, const char *name, matrix column) {
  add_array(target->state, name, FLOAT64, column);
}

static void add_shared(field_file *target, const char *name, matrix whole) {
  vtu_file *file = target->state;
  text_append(&file->shared,
              "<DataArray type=\"Float64\" Name=\"%s\" NumberOfTuples=\"%" PRId64
              "\" NumberOfComponents=\"%" PRId64 "\" format=\"ascii\">\n",
              name, whole.rows, whole.cols);
  for (int64_t i = 0; i < whole.rows; i++)
    for (int64_t j = 0; j < whole.cols; j++)
      text_append(&file->shared, "%.17g%c", AT(whole, i, j), j + 1 < whole.cols ? ' ' : '\n');
  text_append(&file->shared, "</DataArray>\n");
}

static void commit(field_file *target) {
  vtu_file *file = target->state;
  if (target->missed)
    add_shared(target, "converged", matrix_zeros(file->memory, 1, 1));
  output_append(file->destination,
                pool_format(file->memory, "</%s>\n</Piece>\n", file->data_element));
  if (file->shared.data)
    output_append(file->destination,
                  pool_format(file->memory, "<FieldData>\n%s</FieldData>\n", file->shared.data));
  output_append(file->destination, "</UnstructuredGrid>\n</VTKFile>\n");
  output_commit(file->destination);
}

const field_format vtu_format = {begin, add_field, add_shared, commit};
