#include "mesh/formats/xdmf_read.h"

#include "io/xml_numbers.h"
#include "mesh/formats/element_list.h"
#include "mesh/formats/mixed_topology.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Each grid of tags may read a file, and is compared with all before it. */
enum { TAG_GRID_LIMIT = 1000 };

static int64_t declared_count(const xml_document *document, const xml_element *item) {
  const char *text = xml_attribute(item, "Dimensions");
  double count = text ? 1 : -1;
  for (char *end = NULL; text && text[strspn(text, " ")] && count >= 0; text = end) {
    long long extent = strtoll(text, &end, 10);
    count = end == text ? -1 : count * (double)extent;
  }
  if (!(count >= 0 && count <= ARRAY_LIMIT))
    xml_refuse(document, item, "Dimensions must give from 0 to %d numbers", ARRAY_LIMIT);
  return (int64_t)count;
}

/* A link starts from the folder of the XDMF file. */
static char *linked_path(pool *out, const xml_document *document, const xml_element *item) {
  const char *link = strip_blanks(pool_format(out, "%.4096s", item->text));
  const char *name = document->file.name, *slash = strrchr(name, '/');
  return pool_format(out, "%.*s%s", slash && *link != '/' ? (int)(slash + 1 - name) : 0, name,
                     link);
}

static double *read_dataset(pool *out, const xml_document *document, const xml_element *item,
                            int64_t count) {
  char *path = linked_path(out, document, item), *colon = strrchr(path, ':');
  /* The name of a dataset may have a colon too. */
  for (char *mark = strstr(path, ":/"); mark; mark = strstr(mark + 1, ":/"))
    colon = mark;
  if (!colon)
    xml_refuse(document, item, "expected FILE:DATASET");
  *colon = '\0';
  hdf_file *file = hdf_open(out, path);
  hdf_shape shape = hdf_shape_of(file, colon + 1, 1, 2);
  if ((double)shape.extents[0] * (double)shape.extents[1] != (double)count)
    xml_refuse(document, item, "expected %" PRId64 " numbers, but %.100s has the shape %s", count,
               colon + 1, hdf_shape_text(file, shape));
  double *numbers = hdf_read_matrix(out, file, colon + 1, (range){0, shape.extents[0]}).data;
  hdf_close(file);
  return numbers;
}

static double *read_raw(pool *out, const xml_document *document, const xml_element *item,
                        int64_t count) {
  const char *name =
      xml_attribute(item, xml_attribute(item, "DataType") ? "DataType" : "NumberType");
  number_type type = {name ? (char)toupper((unsigned char)*name) : 'F',
                      (int)imin(xml_count(document, item, "Precision", 4), 9),
                      xml_attribute_is(item, "Endian", "Big")};
  if (!number_type_exists(type))
    xml_refuse(document, item, "unsupported type of number");
  source file = source_open(out, linked_path(out, document, item));
  int64_t skipped = xml_count(document, item, "Seek", 0);
  if (file.length - skipped < count * type.bytes)
    xml_refuse(document, item, "%.200s is too short for %" PRId64 " numbers", file.name, count);
  return numbers_of_bytes(out, (const unsigned char *)file.data + skipped, type, count);
}

/* (1, count): the numbers of the one <DataItem> in `parent`. */
static matrix read_item(pool *out, const xml_document *document, const xml_element *parent) {
  const xml_element *item = xml_needed_child(document, parent, "DataItem");
  if (xml_attribute(item, "Reference") || item->child)
    xml_refuse(document, item, "references, functions and hyperslabs are not read");
  int64_t count = declared_count(document, item);
  return matrix_view(
      xml_attribute_is(item, "Format", "HDF")      ? read_dataset(out, document, item, count)
      : xml_attribute_is(item, "Format", "Binary") ? read_raw(out, document, item, count)
                                                   : numbers_of_text(out, document, item, count),
      1, count);
}

/* As TopologyType or as Type. */
static const char *type_of(pool *out, const xml_element *part, const char *fallback) {
  const char *type = xml_attribute(part, pool_format(out, "%sType", part->name));
  type = type ? type : xml_attribute(part, "Type");
  return type ? type : fallback;
}

static matrix read_points(pool *out, const xml_document *document, const xml_element *geometry) {
  const char *type = type_of(out, geometry, "XYZ");
  int64_t axes = (int64_t)strlen(type);
  if (axes == 0 || strncasecmp(type, "XYZ", (size_t)axes) != 0)
    xml_refuse(document, geometry, "the type is %.40s, but only XY and XYZ are read", type);
  matrix numbers = read_item(out, document, geometry);
  if (numbers.cols % axes != 0)
    xml_refuse(document, geometry, "%" PRId64 " numbers are no points of type %s", numbers.cols,
               type);
  return matrix_reshape(numbers, numbers.cols / axes, axes);
}

/* "Tri_6" is short for "Triangle_6". */
static int kind_called(const xml_document *document, const xml_element *topology,
                       const char *type) {
  size_t stem = strcspn(type, "_");
  for (int kind = 0; kind < CELL_KINDS && stem >= 3; kind++) {
    const char *name = cell_kinds[kind].xdmf_name;
    if (strncasecmp(type, name, stem) == 0 && strcmp(type + stem, name + strcspn(name, "_")) == 0 &&
        xml_count(document, topology, "NodesPerElement", cell_kinds[kind].points) ==
            cell_kinds[kind].points)
      return kind;
  }
  if (strcasecmp(type, "Polyvertex") != 0)
    xml_refuse(document, topology, "unsupported element: %.40s", type);
  return LONE_POINT;
}

/* Passes the type of an element of a mixed list, and its count if it has one. */
static int mixed_kind(const xml_document *document, const xml_element *topology, matrix numbers,
                      int64_t *next) {
  double type = numbers.data[(*next)++];
  int kind = fabs(type) < 256 ? cell_kind_of_xdmf_type((int)type) : -1;
  int points = kind >= 0 ? cell_kinds[kind].points : type == POLYVERTEX;
  if (points == 0 ||
      (type <= POLYLINE && *next < numbers.cols && numbers.data[(*next)++] != points))
    xml_refuse(document, topology, "entry %" PRId64 ": unsupported element: XDMF type %g",
               *next - 1, type);
  return kind >= 0 ? kind : LONE_POINT;
}

/* Lone points are no cells, so they count only as tags. */
static void read_topology(pool *out, const xml_document *document, const xml_element *topology,
                          bool is_tags, element_list *list) {
  const char *type = type_of(out, topology, "");
  bool is_mixed = strcasecmp(type, "Mixed") == 0;
  int kind = is_mixed ? 0 : kind_called(document, topology, type);
  if (kind == LONE_POINT && !is_tags)
    return;
  matrix numbers = read_item(out, document, topology);
  double base = (double)xml_count(document, topology, "BaseOffset", 0);
  int64_t most = numbers.cols / (kind == LONE_POINT ? 1 : cell_kinds[kind].points);
  list->kinds = NEW(out, int, most);
  list->starts = NEW(out, int64_t, most);
  list->entries = numbers.data;
  for (int64_t next = 0; next < numbers.cols; list->count++) {
    kind = is_mixed ? mixed_kind(document, topology, numbers, &next) : kind;
    int64_t end = next + (kind == LONE_POINT ? 1 : cell_kinds[kind].points);
    if (end > numbers.cols)
      xml_refuse(document, topology, "the list is truncated: it ends inside an element");
    list->kinds[list->count] = kind;
    for (list->starts[list->count] = next; next < end; next++)
      numbers.data[next] -= base;
  }
}

/* The parser has limited the depth. */
// NOLINTNEXTLINE(misc-no-recursion)
static const xml_element *first_grid(const xml_document *document, const xml_element *parent) {
  if (xml_child(parent, "Geometry"))
    return parent;
  const xml_element *first = xml_child(parent, "Grid");
  if (xml_attribute_is(parent, "CollectionType", "Spatial") && first &&
      xml_child(first->next, "Geometry"))
    xml_refuse(document, parent, "a mesh in several grids is not read; merge them");
  const xml_element *found = NULL;
  for (const xml_element *child = parent->child; child && !found; child = child->next)
    found = first_grid(document, child);
  return found;
}

static double *read_groups(pool *out, const xml_document *document, const xml_element *attribute,
                           int64_t count) {
  matrix numbers = read_item(out, document, attribute);
  if (numbers.cols != count)
    xml_refuse(document, attribute, "expected a number for each of the %" PRId64 " elements",
               count);
  return numbers.data;
}

/* FEniCSx writes tags as a grid with its own topology, one number for each element, and
 * <xi:include xpointer="xpointer(/Xdmf/Domain/Grid[@Name='mesh']/Geometry)"/>. A pointer without a
 * name is taken to mean `nearest`, the last grid before it with a geometry. */
static bool tags_mesh(pool *scratch, const xml_element *grid, const xml_element *mesh,
                      const xml_element *nearest) {
  const xml_element *include = xml_child(grid, "xi:include");
  const char *pointer = xml_attribute(include, "xpointer");
  if (!pointer || xml_attribute(include, "href") || !strstr(pointer, "Geometry") ||
      !xml_child(grid, "Topology") ||
      !xml_attribute_is(xml_child(grid, "Attribute"), "Center", "Cell"))
    return false;
  const char *name = xml_attribute(mesh, "Name"), *test = strstr(pointer, "@Name=");
  if (!test)
    return nearest == mesh;
  test += strlen("@Name=");
  const char *quoted = pool_format(scratch, "%c%s%c", *test, name ? name : "", *test);
  return *test && strncmp(test, quoted, strlen(quoted)) == 0;
}

/* Adds the list's groups to `seen`, and returns whether they are all new. */
static bool add_groups(pool *out, const xml_document *document, const element_list *list,
                       mesh_groups *seen) {
  int64_t known = seen->count;
  bool are_new = true;
  for (int64_t e = 0; e < list->count; e++) {
    if (element_group(list, e) >= 0)
      are_new &=
          groups_include(out, seen, element_dimension(list, e), element_group(list, e)) >= known;
    require_few_groups(document->context, document->file.name, seen);
  }
  return are_new;
}

/* Two grids of tags may both count from 1, and mean different things. */
static void read_tags(pool *out, const xml_document *document, const xml_element *grid,
                      mesh_groups *seen, element_list *tags) {
  read_topology(out, document, xml_child(grid, "Topology"), true, tags);
  double *numbers = read_groups(out, document, xml_child(grid, "Attribute"), tags->count);
  tags->groups = numbers;
  if (add_groups(out, document, tags, seen))
    return;
  int64_t shift = 100;
  for (int64_t g = 0; g < seen->count; g++)
    shift = imax(shift, (seen->items[g].number / 100 + 1) * 100);
  for (int64_t e = 0; e < tags->count; e++)
    numbers[e] += element_group(tags, e) >= 0 ? (double)shift : 0;
  add_groups(out, document, tags, seen);
  log_line(document->context,
           "note: %s:%" PRId64 ": these tags repeat earlier numbers, so %" PRId64
           " is added to theirs",
           document->file.name, grid->line, shift);
}

static void read_tag_grids(pool *out, const xml_document *document, const xml_element *mesh,
                           element_list *list) {
  mesh_groups seen = {0};
  add_groups(out, document, list, &seen);
  int64_t count = 0;
  for (const xml_element *grid = mesh->next, *nearest = mesh; grid; grid = grid->next) {
    nearest = xml_child(grid, "Geometry") ? grid : nearest;
    if (nearest == grid || !tags_mesh(out, grid, mesh, nearest))
      continue;
    if (++count > TAG_GRID_LIMIT)
      xml_refuse(document, grid, "a mesh may have %d grids of tags", TAG_GRID_LIMIT);
    element_list *tags = NEW(out, element_list, 1);
    tags->points = list->points;
    read_tags(out, document, grid, &seen, tags);
    list->tags = tags;
    list = tags;
  }
}

exptt_mesh *xdmf_parse(pool *out, const xml_document *document) {
  const xml_element *grid = first_grid(document, document->root);
  if (!grid)
    xml_refuse(document, document->root, "no grid has a <Geometry>");
  pool *scratch = pool_new(out);
  element_list list = {.points = read_points(scratch, document, xml_child(grid, "Geometry"))};
  const xml_element *topology = xml_child(grid, "Topology"), *groups = find_group_array(grid);
  if (topology)
    read_topology(scratch, document, topology, false, &list);
  if (groups && xml_attribute_is(groups, "Center", "Cell") && list.count > 0)
    list.groups = read_groups(scratch, document, groups, list.count);
  read_tag_grids(scratch, document, grid, &list);
  exptt_mesh *mesh = mesh_from_lists(out, document->file.name, &list, 1);
  pool_free(scratch);
  return mesh;
}
