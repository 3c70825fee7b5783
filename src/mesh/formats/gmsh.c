/* Gmsh's mesh formats 2.2 and 4.1, in text and binary form. */
#include "base/call.h"
#include "mesh/formats/cell_sieve.h"
#include "mesh/formats/gmsh_groups.h"
#include "mesh/formats/readers.h"
#include "mesh/node_tags.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PYRAMID_13_TYPE = 19, PYRAMID_14_TYPE = 14 };

/* One pass over the file. */
typedef struct {
  gmsh_cursor at;
  bool has_blocks; /* format 4 */
  bool is_early;   /* format 4.0, whose tags are ints, and whose nodes each have theirs */
  cell_sieve *sieve;
  int64_t nodes; /* read so far */
  range my_nodes;
  gmsh_entities entities;
} scan;

static void expect_word(gmsh_cursor *at, const char *word) {
  if (strcmp(cursor_word(at), word) == 0)
    return;
  if (at->offset == at->file.length)
    cursor_refuse(at, "the file is truncated: it ends before %s", word);
  cursor_refuse(at, "expected %s, not '%.40s'; is a count wrong?", word, at->word);
}

static void skip_section(gmsh_cursor *at) {
  char end[WORD_CAPACITY + 4];
  size_t length = (size_t)snprintf(end, sizeof end, "$End%s", at->word + 1);
  const char *found =
      memmem(at->file.data + at->offset, (size_t)(at->file.length - at->offset), end, length);
  if (!found)
    cursor_refuse(at, "the file is truncated: %.40s has no %.44s", at->word, end);
  at->offset = found + length - at->file.data;
}

static void read_format(scan *s) {
  gmsh_cursor *at = &s->at;
  at->offset = at->file.length >= 3 && memcmp(at->file.data, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
  while (strcmp(cursor_word(at), "$Comments") == 0)
    skip_section(at);
  if (strcmp(at->word, "$MeshFormat") != 0)
    cursor_refuse(at, "neither HDF5 nor a Gmsh mesh, which starts with $MeshFormat; nor VTU, XDMF "
                      "or a .csv table of points");
  cursor_end_record(at);
  double version = cursor_real(at, "the format version");
  bool binary = cursor_int(at, "the file type") != 0;
  int64_t size = cursor_int(at, "the data size");
  s->is_early = version == 4;
  s->has_blocks = version == 4.1 || s->is_early;
  if (!s->has_blocks && !(version >= 2 && version <= 2.2))
    cursor_refuse(at, "Gmsh format %g is not supported; save the mesh in format 4.1 or 2.2",
                  version);
  if (binary && size != 8 && !(size == 4 && s->has_blocks))
    cursor_refuse(at, "the data size %" PRId64 " is not supported", size);
  cursor_end_line(at);
  at->is_binary = binary;
  at->size_bytes = s->has_blocks ? (int)size : 4;
  int64_t one = binary ? cursor_int(at, "the byte-order mark") : 1;
  at->is_swapped = one == 1 << 24;
  if (one != 1 && !at->is_swapped)
    cursor_refuse(at, "the byte-order mark is damaged");
  expect_word(at, "$EndMeshFormat");
}

/* The place of a node among this process's in the second pass, or else -1. */
static int64_t kept_row(const scan *s, int64_t index) {
  int64_t row = index - s->my_nodes.first;
  return row >= 0 && row < s->my_nodes.count ? row : -1;
}

static void read_node_tag(scan *s, int64_t index) {
  int64_t tag = cursor_size(&s->at, "a node tag"), row = kept_row(s, index);
  if (row >= 0)
    s->sieve->mesh->point_tags[row] = tag;
}

static void read_coordinates(scan *s) {
  int64_t row = kept_row(s, s->nodes++);
  for (int axis = 0; axis < 3; axis++) {
    double value = cursor_real(&s->at, "a coordinate");
    if (row >= 0)
      AT(s->sieve->mesh->points, row, axis) = value;
  }
}

static void end_node(gmsh_cursor *at, int64_t parameters) {
  for (int64_t i = 0; i < parameters; i++)
    cursor_real(at, "a parametric coordinate");
  cursor_end_record(at);
}

/* The count that opens a section of format 2 is text, in a binary file too. */
static int64_t read_list_length(gmsh_cursor *at, int numbers, const char *what) {
  gmsh_cursor text = *at;
  text.is_binary = false;
  int64_t count = cursor_size(&text, "a count");
  at->offset = text.offset;
  cursor_require_room(at, count, numbers, what);
  cursor_end_line(at);
  return count;
}

static void read_node_list(scan *s, bool parametric) {
  gmsh_cursor *at = &s->at;
  for (int64_t left = read_list_length(at, 4, "nodes"); left > 0; left--) {
    read_node_tag(s, s->nodes);
    read_coordinates(s);
    int64_t dimension = parametric ? cursor_int(at, "the entity's dimension") : 0;
    if (parametric)
      cursor_int(at, "the entity's tag");
    end_node(at, dimension < 3 ? dimension : 0);
  }
}

/* Where Gmsh's i-th node stands in VTK's order. */
static int vtk_place(int kind, int i) {
  static const int places[][CELL_POINT_LIMIT] = {
      {0, 1, 2, 3, 4, 5, 6, 7, 9, 8},
      {0, 1, 2, 3, 4, 5, 8, 9, 6, 10, 7, 11, 12},
      {0, 1, 2, 3, 4, 5, 6, 8, 12, 7, 13, 14, 9, 11, 10, 15, 17, 16},
      {0,  1,  2,  3,  4,  5,  6,  7,  8,  11, 16, 9,  17, 10,
       18, 19, 12, 15, 13, 14, 24, 22, 20, 21, 23, 25, 26}};
  return cell_kinds[kind].dimension == 3 ? places[cell_kinds[kind].linear - TETRAHEDRON][i] : i;
}

/* Reads the node tags of one element, to the end of its record, and offers it. */
static void read_element(scan *s, int64_t type, int64_t tag, physical_tags groups) {
  int kind = 0;
  while (cell_kinds[kind].gmsh_type != (type == PYRAMID_14_TYPE ? PYRAMID_13_TYPE : type))
    if (++kind == ELEMENT_KINDS)
      cursor_refuse(&s->at,
                    "element %" PRId64 " has the unsupported type %" PRId64
                    " (of order 3 or more, or unknown); use elements of order 1 or 2",
                    tag, type);
  const char *what = kind == VERTEX ? "the element's node" : "a node of the element";
  int64_t points[CELL_POINT_LIMIT];
  for (int i = 0; i < cell_kinds[kind].points; i++)
    points[vtk_place(kind, i)] = cursor_size(&s->at, what);
  /* VTK has no such pyramid. The centre of its base stays a node. */
  if (type == PYRAMID_14_TYPE)
    cursor_size(&s->at, what);
  sieve_offer(s->sieve, kind, tag, points);
  for (int64_t i = 0; i < groups.count; i++)
    sieve_group(s->sieve, kind, points, groups.numbers[i]);
  cursor_end_record(&s->at);
}

static void read_element_list(scan *s) {
  gmsh_cursor *at = &s->at;
  for (int64_t left = read_list_length(at, 2, "elements"), type = 0, labels = 0, run = 0; left > 0;
       left--, run--) {
    /* In binary form, elements come in runs of one type. */
    if (at->is_binary && run == 0) {
      type = cursor_int(at, "an element type");
      run = cursor_size(at, "a count of elements");
      labels = cursor_size(at, "a count of tags");
      if (run == 0 || run > left)
        cursor_refuse(at, "a run of %" PRId64 " elements, where %" PRId64 " are left", run, left);
    }
    int64_t tag = cursor_size(at, "an element tag");
    if (!at->is_binary) {
      type = cursor_int(at, "an element type");
      labels = cursor_size(at, "a count of tags");
    }
    int64_t group = labels > 0 ? llabs(cursor_int(at, "the element's group")) : 0;
    for (int64_t i = 1; i < labels; i++)
      cursor_int(at, "a tag of the element");
    read_element(s, type, tag, (physical_tags){group != 0, &group});
  }
}

/* `detail` tells whether the nodes have parameters, or the type of the elements. */
typedef struct {
  int64_t dimension, entity, detail, count;
} entity_block;

static void read_node_block(scan *s, entity_block block) {
  for (int64_t i = 0; i < block.count && !s->is_early; i++) {
    read_node_tag(s, s->nodes + i);
    cursor_end_record(&s->at);
  }
  for (int64_t i = 0; i < block.count; i++) {
    if (s->is_early)
      read_node_tag(s, s->nodes);
    read_coordinates(s);
    end_node(&s->at, block.detail ? block.dimension : 0);
  }
}

static void read_element_block(scan *s, entity_block block) {
  physical_tags groups = gmsh_entity_groups(&s->entities, block.dimension, block.entity);
  for (int64_t i = 0; i < block.count; i++)
    read_element(s, block.detail, cursor_size(&s->at, "an element tag"), groups);
}

static void read_blocks(scan *s, const char *what, void (*read_block)(scan *, entity_block)) {
  gmsh_cursor *at = &s->at;
  int64_t blocks = cursor_size(at, "a count of blocks"), total = cursor_size(at, "a count");
  for (int i = 0; i < 2 && !s->is_early; i++)
    cursor_size(at, i == 0 ? "the lowest tag" : "the highest tag");
  cursor_require_room(at, blocks, 4, "blocks");
  cursor_require_room(at, total, 2, what);
  cursor_end_record(at);
  int64_t found = 0;
  for (; blocks > 0; blocks--) {
    entity_block block = {.entity = s->is_early ? cursor_int(at, "the entity's tag") : 0};
    block.dimension = cursor_int(at, "the entity's dimension");
    block.entity = s->is_early ? block.entity : cursor_int(at, "the entity's tag");
    block.detail = cursor_int(at, "the block's type");
    block.count = cursor_size(at, "the block's count");
    cursor_require_room(at, block.count, 2, what);
    cursor_end_record(at);
    int count_bytes = at->size_bytes;
    at->size_bytes = s->is_early ? 4 : count_bytes;
    read_block(s, block);
    at->size_bytes = count_bytes;
    found += block.count;
  }
  if (found != total)
    cursor_refuse(at, "the section declares %" PRId64 " %s, but has %" PRId64, total, what, found);
}

/* Any section but the nodes and elements. */
static void read_other_section(pool *out, scan *s) {
  gmsh_cursor *at = &s->at;
  bool partitioned = strcmp(at->word, "$PartitionedEntities") == 0;
  if (strcmp(at->word, "$PhysicalNames") == 0) {
    gmsh_read_names(at, s->sieve->mesh);
    expect_word(at, "$EndPhysicalNames");
  } else if (s->has_blocks && (partitioned || strcmp(at->word, "$Entities") == 0)) {
    gmsh_read_entities(out, at, partitioned, s->is_early, &s->entities);
    expect_word(at, partitioned ? "$EndPartitionedEntities" : "$EndEntities");
  } else {
    skip_section(at);
  }
}

/* Returns the number of nodes. */
static int64_t scan_file(pool *parent, source file, cell_sieve *sieve) {
  exptt_context *context = pool_context(parent);
  pool *scratch = pool_new(parent);
  scan s = {.at = {.context = context, .file = file}, .sieve = sieve};
  if (sieve->mesh)
    s.my_nodes = my_part(context, sieve->mesh->point_count);
  read_format(&s);
  sieve->repeats_for_groups = !s.has_blocks;
  bool has_elements = false;
  for (const char *word = cursor_word(&s.at); *word; word = cursor_word(&s.at)) {
    bool elements = strcmp(word, "$Elements") == 0, is_nodes = strcmp(word, "$Nodes") == 0;
    if (*word != '$')
      cursor_refuse(&s.at, "expected a section such as $Nodes, not '%.40s'", word);
    if (!elements && !is_nodes && strcmp(word, "$ParametricNodes") != 0) {
      read_other_section(scratch, &s);
      continue;
    }
    cursor_end_line(&s.at);
    if (s.has_blocks)
      read_blocks(&s, elements ? "elements" : "nodes",
                  elements ? read_element_block : read_node_block);
    else if (elements)
      read_element_list(&s);
    else
      read_node_list(&s, !is_nodes);
    expect_word(&s.at, elements ? "$EndElements" : is_nodes ? "$EndNodes" : "$EndParametricNodes");
    has_elements |= elements;
  }
  if (s.nodes == 0 || !has_elements)
    cursor_refuse(&s.at, "the file has no %s; is it truncated?", s.nodes ? "$Elements" : "nodes");
  pool_free(scratch);
  return s.nodes;
}

exptt_mesh *gmsh_parse(pool *scratch, source file) {
  cell_sieve sieve = {0};
  int64_t nodes = scan_file(scratch, file, &sieve);
  exptt_mesh *mesh = sieve_make_mesh(scratch, &sieve, nodes, 3, file.name);
  mesh->point_tags = NEW(mesh->memory, int64_t, mesh->points.rows);
  mesh->cell_tags = NEW(mesh->memory, int64_t, mesh->my_cells.count);
  scan_file(scratch, file, &sieve);
  resolve_node_tags(scratch, mesh, file.name);
  return mesh;
}
