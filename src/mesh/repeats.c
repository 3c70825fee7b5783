#include "mesh/repeats.h"

#include "base/comm.h"
#include "base/random.h"
#include "base/route.h"
#include "mesh/bounding_box.h"
#include "mesh/cell_block.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Points coincide if they lie in one box of this share of the mesh's extent. Mesh generators
 * repeat a point within 1e-12 of it. */
static const double COINCIDENCE = 1e-10;

static uint64_t scrambled(uint64_t bits) {
  return random_bits(&(random_stream){bits});
}

hashed_item hashed_set(const int64_t *members, int count, int64_t index) {
  hashed_item item = {.index = index};
  for (int i = 0; i < count; i++) {
    item.hash[0] += scrambled((uint64_t)members[i]);
    item.hash[1] += scrambled(scrambled(~(uint64_t)members[i]));
  }
  return item;
}

/* (count): the index of the first item on any process that equals each. */
static const int64_t *first_equals(pool *out, const hashed_item *items, int64_t count) {
  pool *scratch = pool_new(out);
  int *keepers = NEW(scratch, int, count);
  for (int64_t i = 0; i < count; i++)
    keepers[i] = (int)(items[i].hash[0] % (uint64_t)pool_context(out)->size);
  route way = route_new(scratch, keepers, count);
  const hashed_item *kept = route_send(scratch, &way, items, sizeof *items);
  int64_t room = 2 * way.arriving.total + 1, *firsts = NEW(scratch, int64_t, way.arriving.total);
  const hashed_item **slots = NEW(scratch, const hashed_item *, room);
  for (int64_t i = 0; i < way.arriving.total; i++) {
    int64_t s = (int64_t)(kept[i].hash[1] % (uint64_t)room);
    while (slots[s] && memcmp(slots[s]->hash, kept[i].hash, sizeof kept[i].hash) != 0)
      s = (s + 1) % room;
    slots[s] = slots[s] ? slots[s] : &kept[i];
    firsts[i] = slots[s]->index;
  }
  const int64_t *answers = route_reply(out, &way, firsts, sizeof *firsts);
  pool_free(scratch);
  return answers;
}

/* (this process's repeats, 2): each one's index, and that of its first. */
static matrix repeats_among(pool *out, const hashed_item *items, int64_t count) {
  const int64_t *firsts = first_equals(out, items, count);
  int64_t repeats = 0;
  for (int64_t i = 0; i < count; i++)
    repeats += firsts[i] != items[i].index;
  matrix pairs = matrix_unset(out, repeats, 2);
  for (int64_t i = 0, k = 0; i < count; i++)
    if (firsts[i] != items[i].index) {
      AT(pairs, k, 0) = (double)items[i].index;
      AT(pairs, k++, 1) = (double)firsts[i];
    }
  return pairs;
}

matrix mesh_repeated_cells(pool *out, const exptt_mesh *mesh) {
  hashed_item *items = NEW(out, hashed_item, mesh->my_cells.count);
  for (int64_t c = 0; c < mesh->my_cells.count; c++)
    items[c] =
        hashed_set(mesh_cell(mesh, c), mesh_kind(mesh, c)->corners, mesh->my_cells.first + c);
  return repeats_among(out, items, mesh->my_cells.count);
}

/* (cells): the new index of each, which a repeat shares with its first. */
static const int64_t *renumbering(pool *out, int64_t cells, matrix repeats) {
  int64_t *numbers = NEW(out, int64_t, cells);
  for (int64_t c = 0, k = 0; c < cells; c++)
    if (k < repeats.rows && AT(repeats, k, 0) == (double)c)
      numbers[c] = numbers[(int64_t)AT(repeats, k++, 1)];
    else
      numbers[c] = c - k;
  return numbers;
}

static void renumber_runs(pool *scratch, const mesh_groups *old, const int64_t *numbers,
                          exptt_mesh *mesh) {
  bool *inside = NEW(scratch, bool, mesh->cell_count);
  mesh->groups.run_count = 0;
  for (int64_t g = 0; g < old->count; g++) {
    for (int64_t r = 0; r < old->run_count; r++) {
      cell_run run = old->runs[r];
      for (int64_t c = run.first; run.group == g && c < run.first + run.count; c++)
        inside[numbers[c]] = true;
    }
    for (int64_t c = 0; c < mesh->cell_count; inside[c++] = false)
      if (inside[c])
        groups_add_cell(mesh->memory, &mesh->groups, g, c);
  }
}

static exptt_mesh *without_cells(pool *out, pool *scratch, const exptt_mesh *old, matrix repeats) {
  exptt_mesh *mesh =
      mesh_new(out, old->point_count, old->points.cols, old->cell_count - repeats.rows, old->width);
  const int64_t *numbers = renumbering(scratch, old->cell_count, repeats);
  int64_t count = mesh->my_cells.count, *sources = NEW(scratch, int64_t, count);
  for (int64_t c = old->cell_count - 1; c >= 0; c--)
    if (numbers[c] >= mesh->my_cells.first && numbers[c] < mesh->my_cells.first + count)
      sources[numbers[c] - mesh->my_cells.first] = c;
  mesh->cells = fetch_entries(mesh->memory, old->cells, old->cell_count,
                              (size_t)old->width * sizeof(int64_t), sources, count);
  mesh->kinds = fetch_entries(mesh->memory, old->kinds, old->cell_count, 1, sources, count);
  if (old->cell_tags)
    mesh->cell_tags = fetch_entries(mesh->memory, old->cell_tags, old->cell_count, sizeof(int64_t),
                                    sources, count);
  if (old->point_tags)
    mesh->point_tags = pool_copy(mesh->memory, old->point_tags, old->points.rows, sizeof(int64_t));
  matrix_copy(mesh->points, old->points);
  mesh->groups = groups_copy(mesh->memory, &old->groups);
  renumber_runs(scratch, &old->groups, numbers, mesh);
  return mesh;
}

exptt_mesh *mesh_without_repeated_cells(pool *out, exptt_mesh *mesh, const char *name) {
  pool *scratch = pool_new(out);
  matrix repeats = comm_gather_rows(scratch, mesh_repeated_cells(scratch, mesh));
  exptt_mesh *result = mesh;
  if (repeats.rows > 0) {
    log_note(pool_context(out), "note: %s: %" PRId64 " cells repeat earlier ones, and count once",
             name, repeats.rows);
    result = without_cells(out, scratch, mesh, repeats);
    pool_free(mesh->memory);
  }
  pool_free(scratch);
  return result;
}

const char *mesh_coincident_points(pool *out, const exptt_mesh *mesh) {
  exptt_context *context = pool_context(out);
  pool *scratch = pool_new(out);
  bounding_box bounds = box_around(context, mesh->points, (matrix){0});
  double side = COINCIDENCE * box_longest_side(bounds);
  const double *roles = mesh_point_roles(scratch, mesh);
  hashed_item *items = NEW(scratch, hashed_item, mesh->points.rows);
  int64_t count = 0, first = my_part(context, mesh->point_count).first;
  for (int64_t j = 0; j < mesh->points.rows && side > 0 && isfinite(side); j++) {
    int64_t box[3] = {0};
    /* Round numbers lie inside their boxes, and the axes stay apart in the set. */
    for (int64_t axis = 0; axis < imin(mesh->points.cols, 3); axis++)
      box[axis] =
          3 * (int64_t)((AT(mesh->points, j, axis) - bounds.low[axis]) / side + M_SQRT2) + axis;
    if (roles[j] < 0)
      items[count++] = hashed_set(box, 3, first + j);
  }
  matrix repeats = repeats_among(scratch, items, count);
  int64_t total = comm_count(context, repeats.rows);
  matrix examples = comm_gather_rows(
      scratch, matrix_rows(mesh->points, repeats.rows > 0 ? (int64_t)repeats.data[0] - first : 0,
                           imin(repeats.rows, 1)));
  const char *text =
      total == 0
          ? NULL
          : pool_format(out,
                        "%" PRId64 " nodes are coincident with others, the first at "
                        "%s, so the cells there are not joined, and their faces count as boundary",
                        total, point_text(scratch, matrix_rows(examples, 0, 1)));
  pool_free(scratch);
  return text;
}

/* How many of the runs of `length` corners around each cell repeat an earlier one. */
static int64_t repeated_runs(pool *parent, const exptt_mesh *mesh, int length) {
  pool *scratch = pool_new(parent);
  int64_t count = 4 * mesh->my_cells.count;
  hashed_item *items = NEW(scratch, hashed_item, count);
  for (int64_t i = 0; i < count; i++) {
    int64_t corners[4];
    for (int k = 0; k < length; k++)
      corners[k] = mesh_cell(mesh, i / 4)[(i + k) % 4];
    items[i] = hashed_set(corners, length, 4 * mesh->my_cells.first + i);
  }
  int64_t repeats = comm_count(pool_context(parent), repeats_among(scratch, items, count).rows);
  pool_free(scratch);
  return repeats;
}

bool mesh_cells_form_surface(pool *parent, const exptt_mesh *mesh) {
  /* A surface has fewer quadrilaterals than points, and most volumes five times as many cells. */
  if (mesh->cell_count > 4 * mesh->point_count)
    return false;
  /* Each cell has four runs of four corners, which are all the same set. */
  int64_t of_repeated_cells = 4 * (repeated_runs(parent, mesh, 4) - 3 * mesh->cell_count);
  return repeated_runs(parent, mesh, 3) == of_repeated_cells &&
         repeated_runs(parent, mesh, 2) > of_repeated_cells;
}
