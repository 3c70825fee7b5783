/* One piece of an unstructured grid. Each array is inline: its length and its numbers, in base64.
 */
#include "base/comm.h"
#include "mesh/formats/field_file.h"

#include <inttypes.h>
#include <string.h>

typedef enum { FLOAT64, INT64, UINT8 } array_type;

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

static void add_array(field_file *file, const char *name, array_type type, matrix mine) {
  static const char *const type_names[] = {"Float64", "Int64", "UInt8"};
  pool *scratch = pool_new(file->memory);
  double bytes =
      (double)(comm_count(pool_context(scratch), mine.rows) * mine.cols * (type == UINT8 ? 1 : 8));
  encoder e = {.type = INT64};
  output_append(file->text,
                pool_format(scratch, "<DataArray type=\"%s\" Name=\"%s\"%s format=\"binary\">\n%s",
                            type_names[type], name,
                            mine.cols == 3 ? " NumberOfComponents=\"3\"" : "",
                            encode_rows(scratch, &e, matrix_view(&bytes, 1, 1))));
  e.type = type;
  output_append_rows(scratch, file->text, mine, encode_rows, &e);
  char last[2] = "";
  int missing = (6 - e.bit_count) % 6;
  put_bits(&e, last, 0, missing);
  output_append(file->text,
                pool_format(scratch, "%s%.*s\n</DataArray>\n", last, missing / 2, "=="));
  pool_free(scratch);
}

static void add_cells(field_file *file, const exptt_mesh *mesh) {
  pool *scratch = pool_new(file->memory);
  exptt_context *context = pool_context(scratch);
  range mine = mesh->my_cells;
  matrix entries = matrix_unset(scratch, mine.count * mesh->width, 1);
  matrix ends = matrix_unset(scratch, mine.count, 1), types = matrix_unset(scratch, mine.count, 1);
  int64_t count = 0;
  for (int64_t c = 0; c < mine.count; c++) {
    for (int i = 0; i < mesh_kind(mesh, c)->points; i++)
      entries.data[count++] = (double)mesh_cell(mesh, c)[i];
    ends.data[c] = (double)count;
    types.data[c] = mesh_kind(mesh, c)->vtk_type;
  }
  for (int64_t c = 0, before = comm_count_before(context, count); c < mine.count; c++)
    ends.data[c] += (double)before;
  add_array(file, "connectivity", INT64, matrix_rows(entries, 0, count));
  add_array(file, "offsets", INT64, ends);
  add_array(file, "types", UINT8, types);
  pool_free(scratch);
}

static const char *data_element(const field_file *file) {
  return file->on_cells ? "CellData" : "PointData";
}

static void begin(field_file *file, const exptt_mesh *mesh) {
  pool *out = file->memory;
  mesh = mesh_to_show(file, mesh);
  output_append(
      file->text,
      pool_format(out,
                  "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
                  "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n"
                  "<Piece NumberOfPoints=\"%" PRId64 "\" NumberOfCells=\"%" PRId64
                  "\">\n<Points>\n",
                  mesh->point_count, mesh->cell_count));
  matrix points = matrix_zeros(out, mesh->points.rows, 3);
  matrix_copy(matrix_cols(points, 0, mesh->points.cols), mesh->points);
  add_array(file, "Points", FLOAT64, points);
  output_append(file->text, "</Points>\n<Cells>\n");
  add_cells(file, mesh);
  output_append(file->text,
                pool_format(out, "</Cells>\n<%s Scalars=\"mean\">\n", data_element(file)));
}

static void add_field(field_file *file, const char *name, matrix column) {
  add_array(file, name, FLOAT64, column);
}

/* These arrays are pending until <FieldData>. */
static void add_shared(field_file *file, const char *name, matrix whole) {
  text_append(&file->pending,
              "<DataArray type=\"Float64\" Name=\"%s\" NumberOfTuples=\"%" PRId64
              "\" NumberOfComponents=\"%" PRId64 "\" format=\"ascii\">\n",
              name, whole.rows, whole.cols);
  for (int64_t i = 0; i < whole.rows; i++)
    for (int64_t j = 0; j < whole.cols; j++)
      text_append(&file->pending, "%.17g%c", AT(whole, i, j), j + 1 < whole.cols ? ' ' : '\n');
  text_append(&file->pending, "</DataArray>\n");
}

static void finish(field_file *file) {
  if (file->missed)
    add_shared(file, "converged", matrix_zeros(file->memory, 1, 1));
  output_append(file->text, pool_format(file->memory, "</%s>\n</Piece>\n", data_element(file)));
  if (file->pending.data)
    output_append(file->text,
                  pool_format(file->memory, "<FieldData>\n%s</FieldData>\n", file->pending.data));
  output_append(file->text, "</UnstructuredGrid>\n</VTKFile>\n");
}

const field_format vtu_format = {begin, add_field, add_shared, finish};
