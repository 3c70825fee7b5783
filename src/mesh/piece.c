/* A process owns the points whose positions along the curve are my_part of all. */
#include "mesh/piece.h"

#include "base/call.h"
#include "base/comm.h"
#include "mesh/cell_block.h"
#include "mesh/curve_order.h"

#include <stdlib.h>
#include <string.h>

/* An exchange of rows copies them a few times, so it takes about this many numbers at once. */
enum { ROUND_VALUES = 1 << 20 };

/* A cell travels as its index, its kind, and the positions of its corners. */
enum { RECORD_HEAD = 2 };

typedef struct arrival {
  struct arrival *next;
  int64_t count, *records;
} arrival;

static arrival *send_block(pool *out, const cell_block *block, const int64_t *positions) {
  const exptt_mesh *mesh = block->mesh;
  const exptt_context *context = pool_context(out);
  int64_t width = mesh->width, length = RECORD_HEAD + width, most = block->cells.count * width;
  const int64_t *corners = fetch_entries(block->memory, positions, mesh->point_count,
                                         sizeof *positions, block->indices, most);
  int64_t count = 0, *records = pool_allocate(block->memory, most * length, sizeof *records);
  int *owners = NEW(block->memory, int, most);
  for (int64_t c = 0; c < block->cells.count; c++, corners += width)
    for (int64_t i = 0, first = count; i < width; i++) {
      owners[count] = owner_of(context, corners[i], mesh->point_count);
      int64_t earlier = first, *record = records + count * length;
      while (owners[earlier] != owners[count])
        earlier++;
      if (earlier < count)
        continue;
      record[0] = mesh->my_cells.first + block->cells.first + c;
      record[1] = mesh->kinds[block->cells.first + c];
      memcpy(record + RECORD_HEAD, corners, (size_t)width * sizeof *corners);
      count++;
    }
  route way = route_new(block->memory, owners, count);
  arrival *received = NEW(out, arrival, 1);
  received->count = way.arriving.total;
  received->records = route_send(out, &way, records, (size_t)length * sizeof *records);
  return received;
}

/* Returns how often the cells name a position outside `own`, and lists those unless null. */
static int64_t list_foreign(const arrival *cells, int64_t width, range own, int64_t *list) {
  int64_t count = 0;
  for (; cells; cells = cells->next)
    for (int64_t c = 0; c < cells->count; c++)
      for (int64_t i = 0; i < width; i++) {
        int64_t position = cells->records[c * (RECORD_HEAD + width) + RECORD_HEAD + i];
        bool is_foreign = position < own.first || position >= own.first + own.count;
        if (is_foreign && list)
          list[count] = position;
        count += is_foreign;
      }
  return count;
}

/* Sorted. */
static int64_t *ghost_positions(pool *out, const arrival *cells, int64_t width, range own,
                                int64_t *count) {
  int64_t *list = NEW(out, int64_t, list_foreign(cells, width, own, NULL));
  int64_t listed = list_foreign(cells, width, own, list);
  qsort(list, (size_t)listed, sizeof *list, compare_integers);
  *count = 0;
  for (int64_t i = 0; i < listed; i++)
    if (i == 0 || list[i] != list[i - 1])
      list[(*count)++] = list[i];
  return list;
}

/* Stores the cells in the order of their first corners, so that neighbours are near in memory. */
static void fill_cells(pool *scratch, mesh_piece *piece, const arrival *cells, range own,
                       const int64_t *ghosts) {
  exptt_mesh *local = piece->local;
  int64_t length = RECORD_HEAD + local->width,
          *starts = NEW(scratch, int64_t, local->point_count + 1);
  for (const arrival *some = cells; some; some = some->next)
    for (int64_t c = 0; c < some->count; c++) {
      int64_t *corners = some->records + c * length + RECORD_HEAD;
      for (int64_t i = 0; i < local->width; i++)
        corners[i] =
            corners[i] >= own.first && corners[i] < own.first + own.count
                ? corners[i] - own.first
                : own.count + ((const int64_t *)bsearch(&corners[i], ghosts,
                                                        (size_t)(local->point_count - own.count),
                                                        sizeof *ghosts, compare_integers) -
                               ghosts);
      starts[corners[0] + 1]++;
    }
  for (int64_t j = 0; j < local->point_count; j++)
    starts[j + 1] += starts[j];
  for (const arrival *some = cells; some; some = some->next)
    for (int64_t i = 0; i < some->count; i++) {
      const int64_t *record = some->records + i * length;
      int64_t c = starts[record[RECORD_HEAD]]++;
      piece->cells[c] = record[0];
      local->kinds[c] = (uint8_t)record[1];
      memcpy(mesh_cell(local, c), record + RECORD_HEAD, (size_t)local->width * sizeof *record);
    }
}

static int64_t *counting(pool *out, range span) {
  int64_t *numbers = NEW(out, int64_t, span.count);
  for (int64_t i = 0; i < span.count; i++)
    numbers[i] = span.first + i;
  return numbers;
}

/* Fills in `points` and the halo. */
static void find_points(pool *out, mesh_piece *piece, const int64_t *positions,
                        const int64_t *ghosts, int64_t ghost_count) {
  pool *scratch = pool_new(out);
  int64_t total = piece->source->point_count;
  range own = my_part(pool_context(out), total);
  route way = route_to_owners(scratch, positions, own.count, total);
  const int64_t *places = route_send(scratch, &way, positions, sizeof *positions);
  const int64_t *indices = route_send(scratch, &way, counting(scratch, own), sizeof *indices);
  piece->points = NEW(out, int64_t, own.count + ghost_count);
  for (int64_t j = 0; j < own.count; j++)
    piece->points[places[j] - own.first] = indices[j];
  memcpy(piece->points + own.count,
         fetch_entries(scratch, piece->points, total, sizeof *indices, ghosts, ghost_count),
         (size_t)ghost_count * sizeof *indices);
  piece->halo = route_to_owners(out, ghosts, ghost_count, total);
  piece->wanted = route_send(out, &piece->halo, ghosts, sizeof *ghosts);
  for (int64_t i = 0; i < piece->halo.arriving.total; i++)
    piece->wanted[i] -= own.first;
  pool_free(scratch);
}

static void cut_piece(pool *out, mesh_piece *piece) {
  pool *scratch = pool_new(out), *memory = pool_new(out);
  const exptt_mesh *mesh = piece->source;
  const int64_t *positions = curve_positions(scratch, mesh);
  arrival *cells = NULL, **end = &cells;
  int64_t count = 0, ghost_count = 0;
  for (cell_block block = blocks_of(scratch, mesh); next_block_of_indices(&block);
       end = &(*end)->next) {
    *end = send_block(scratch, &block, positions);
    count += (*end)->count;
  }
  range own = my_part(pool_context(out), mesh->point_count);
  const int64_t *ghosts = ghost_positions(scratch, cells, mesh->width, own, &ghost_count);
  piece->owned = own.count;
  find_points(out, piece, positions, ghosts, ghost_count);
  exptt_mesh *local = piece->local = NEW(memory, exptt_mesh, 1);
  *local = (exptt_mesh){memory, mesh->element,          own.count + ghost_count,
                        count,  .my_cells = {0, count}, .width = mesh->width};
  local->points =
      fetch_rows(memory, mesh->points, mesh->point_count, piece->points, local->point_count);
  local->cells = pool_allocate(memory, count * mesh->width, sizeof(int64_t));
  local->kinds = NEW(memory, uint8_t, count);
  piece->cells = NEW(memory, int64_t, count);
  fill_cells(scratch, piece, cells, own, ghosts);
  pool_free(scratch);
}

mesh_piece *piece_new(pool *out, const exptt_mesh *mesh, bool whole) {
  mesh_piece *piece = NEW(out, mesh_piece, 1);
  *piece = (mesh_piece){mesh, whole, .owned = mesh->point_count};
  if (whole) {
    piece->local = mesh_gather(out, mesh);
    piece->points = counting(out, (range){0, mesh->point_count});
    piece->cells = counting(piece->local->memory, piece->local->my_cells);
  } else {
    cut_piece(out, piece);
  }
  return piece;
}

void piece_drop_cells(mesh_piece *piece) {
  pool_free(piece->local->memory);
  piece->local = NULL;
  piece->cells = NULL;
}

void piece_update_ghosts(const mesh_piece *piece, matrix rows) {
  exptt_context *context = pool_context(piece->source->memory);
  if (piece->is_whole || context->size == 1 || rows.cols == 0)
    return;
  pool *scratch = pool_new(context->call->memory);
  matrix sent = matrix_pick_rows(scratch, rows, piece->wanted, piece->halo.arriving.total);
  double *ghosts =
      route_reply(scratch, &piece->halo, sent.data, (size_t)rows.cols * sizeof(double));
  int64_t count = piece->halo.leaving.total;
  matrix_copy(matrix_rows(rows, piece->owned, count), matrix_view(ghosts, count, rows.cols));
  pool_free(scratch);
}

void piece_sum(const mesh_piece *piece, double *values, int64_t count) {
  if (!piece->is_whole)
    comm_sum(pool_context(piece->source->memory), values, count);
}

void piece_max(const mesh_piece *piece, double *values, int64_t count) {
  if (!piece->is_whole)
    comm_max(pool_context(piece->source->memory), values, count);
}

matrix fetch_rows(pool *out, matrix mine, int64_t total, const int64_t *indices, int64_t count) {
  matrix rows = matrix_unset(out, count, mine.cols);
  int64_t most = (int64_t)comm_max_of(pool_context(out), (double)count);
  int64_t step = imax(ROUND_VALUES / imax(mine.cols, 1), 1);
  for (int64_t done = 0; done < most && mine.cols > 0; done += step) {
    pool *round = pool_new(out);
    matrix block = matrix_block(rows, imin(done, count), step);
    double *fetched = fetch_entries(round, mine.data, total, (size_t)mine.cols * sizeof(double),
                                    indices + imin(done, count), block.rows);
    matrix_copy(block, matrix_view(fetched, block.rows, block.cols));
    pool_free(round);
  }
  return rows;
}

matrix piece_rows_to_source(pool *out, const mesh_piece *piece, matrix rows) {
  exptt_context *context = pool_context(out);
  int64_t total = piece->source->point_count, step = imax(ROUND_VALUES / rows.cols, 1);
  range mine = my_part(context, total);
  if (piece->is_whole)
    return matrix_clone(out, matrix_rows(rows, mine.first, mine.count));
  matrix result = matrix_unset(out, mine.count, rows.cols);
  for (int64_t done = 0; done < range_part(total, context->size, 0).count; done += step) {
    pool *round = pool_new(out);
    matrix block =
        matrix_clone(round, matrix_block(matrix_rows(rows, 0, piece->owned), done, step));
    route way = route_to_owners(round, piece->points + done, block.rows, total);
    const int64_t *places = route_send(round, &way, piece->points + done, sizeof *places);
    size_t bytes = (size_t)rows.cols * sizeof(double);
    const double *received = route_send(round, &way, block.data, bytes);
    for (int64_t i = 0; i < way.arriving.total; i++)
      memcpy(matrix_row(result, places[i] - mine.first), received + i * rows.cols, bytes);
    pool_free(round);
  }
  return result;
}
