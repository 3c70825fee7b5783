#include "mesh/formats/gmsh_groups.h"

#include "mesh/repeats.h"

#include <stdlib.h>
#include <string.h>

static int64_t read_count(gmsh_cursor *at, const char *what) {
  int64_t count = cursor_size(at, "a count");
  cursor_require_room(at, count, 1, what);
  return count;
}

static void skip_tags(gmsh_cursor *at, const char *what) {
  for (int64_t left = read_count(at, what); left > 0; left--)
    cursor_int(at, "a tag");
}

/* An empty entity has a box at the limit of doubles, which need not read back as finite. */
static void skip_coordinates(gmsh_cursor *at, int count) {
  cursor_require_room(at, count, at->is_binary ? 2 : 1, "coordinates");
  at->offset += at->is_binary ? count * (int64_t)sizeof(double) : 0;
  for (int i = 0; i < count && !at->is_binary; i++)
    cursor_word(at);
}

static gmsh_entity read_entity(pool *out, gmsh_cursor *at, int dimension, bool partitioned,
                               bool has_box) {
  gmsh_entity entity = {.dimension = dimension, .tag = cursor_int(at, "an entity's tag")};
  int64_t parent_dimension = partitioned ? cursor_int(at, "the parent's dimension") : dimension;
  if (partitioned) {
    cursor_int(at, "the parent's tag");
    skip_tags(at, "partitions");
  }
  skip_coordinates(at, has_box ? 6 : 3);
  int64_t count = read_count(at, "physical tags");
  /* The seam between two partitions lists the groups of the cells around it. */
  entity.groups =
      (physical_tags){parent_dimension == dimension ? count : 0, NEW(out, int64_t, count)};
  for (int64_t i = 0; i < count; i++)
    entity.groups.numbers[i] = llabs(cursor_int(at, "a physical tag")); /* signed by orientation */
  if (dimension > 0)
    skip_tags(at, "bounding entities");
  cursor_end_record(at);
  return entity;
}

static void skip_partition_counts(gmsh_cursor *at) {
  cursor_size(at, "a count of partitions");
  cursor_end_record(at);
  int64_t ghosts = read_count(at, "ghost entities");
  cursor_end_record(at);
  for (; ghosts > 0; ghosts--) {
    cursor_int(at, "a ghost entity");
    cursor_int(at, "a partition");
    cursor_end_record(at);
  }
}

void gmsh_read_entities(pool *out, gmsh_cursor *at, bool partitioned, bool points_have_boxes,
                        gmsh_entities *known) {
  cursor_end_line(at);
  if (partitioned)
    skip_partition_counts(at);
  int64_t counts[4], total = known->count;
  for (int dimension = 0; dimension < 4; dimension++)
    total += counts[dimension] = read_count(at, "entities");
  cursor_end_record(at);
  gmsh_entity *items = NEW(out, gmsh_entity, total);
  for (int64_t i = 0; i < known->count; i++)
    items[i] = known->items[i];
  known->items = items;
  for (int dimension = 0; dimension < 4; dimension++)
    for (int64_t i = 0; i < counts[dimension]; i++)
      items[known->count++] =
          read_entity(out, at, dimension, partitioned, dimension > 0 || points_have_boxes);
  qsort(items, (size_t)total, sizeof *items, compare_pairs);
}

physical_tags gmsh_entity_groups(const gmsh_entities *known, int64_t dimension, int64_t tag) {
  const gmsh_entity *found =
      known->count == 0 ? NULL
                        : bsearch(&(gmsh_entity){.dimension = dimension, .tag = tag}, known->items,
                                  (size_t)known->count, sizeof *found, compare_pairs);
  return found ? found->groups : (physical_tags){0};
}

/* This section is text in a binary file too. */
void gmsh_read_names(gmsh_cursor *at, exptt_mesh *mesh) {
  gmsh_cursor text = *at;
  text.is_binary = false;
  cursor_end_record(&text);
  int64_t left = read_count(&text, "names");
  for (cursor_end_record(&text); left > 0; left--, cursor_end_record(&text)) {
    int64_t dimension = cursor_int(&text, "a group's dimension");
    int64_t number = llabs(cursor_int(&text, "a group's number"));
    const char *rest = text.file.data + text.offset;
    const char *end = memchr(rest, '\n', (size_t)(text.file.length - text.offset));
    if (!end)
      cursor_refuse(&text, "the file is truncated: it ends in $PhysicalNames");
    text.offset += end - rest;
    if (!mesh || dimension < 0 || dimension > 3)
      continue;
    char *name = strip_blanks(pool_format(mesh->memory, "%.*s", (int)imin(end - rest, 1000), rest));
    if (*name == '"' && strrchr(name, '"') > name)
      *strrchr(name++, '"') = '\0';
    int64_t group = groups_include(mesh->memory, &mesh->groups, dimension, number);
    mesh->groups.items[group].name = strip_blanks(name);
  }
  at->offset = text.offset;
}
