/* Meshes in XDMF files, whose arrays are inline, or in HDF5 or raw files. */
#include "io/xml_numbers.h"
#include "mesh/formats/element_list.h"
#include "mesh/formats/mixed_topology.h"
#include "mesh/formats/readers.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Each grid of tags may read a file, and is compared with all before it. */
enum { TAG_GRID_LIMIT = 1000 };

static int64_t declared_count(const xml_element *item) {
  const char *text = xml_attribute(item, "Dimensions");
  double count = text ? 1 : -1;
  for (char *end = NULL; text && text[strspn(text, " ")] && count >= 0; text = end) {
    long long extent = strtoll(text, &end, 10);
    count = end == text ? -1 : count * (double)extent;
  }
  if (!(count >= 0 && count <= ARRAY_LIMIT))
    xml_refuse(item, "Dimensions must give from 0 to %d numbers", ARRAY_LIMIT);
  return (int64_t)count;
}

/* A link starts from the folder of the XDMF file. */
static char *linked_path(pool *out, const xml_element *item) {
  const char *link = strip_blanks(pool_format(out, "%.4096s", item->text));
  const char *name = item->document->file.name, *slash = strrchr(name, '/');
  return pool_format(out, "%.*s%s", slash && *link != '/' ? (int)(slash + 1 - name) : 0, name,
                     link);
}

static double *read_dataset(pool *out, const xml_element *item, int64_t count) {
  char *path = linked_path(out, item), *colon = strrchr(path, ':');
  /* The name of a dataset may have a colon too. */
  for (char *mark = strstr(path, ":/"); mark; mark = strstr(mark + 1, ":/"))
    colon = mark;
  if (!colon)
    xml_refuse(item, "expected FILE:DATASET");
  *colon = '\0';
  hdf_file *file = hdf_open(out, path);
  hdf_shape shape = hdf_shape_of(file, colon + 1, 1, 2);
  if ((double)shape.extents[0] * (double)shape.extents[1] != (double)count)
    xml_refuse(item, "expected %" PRId64 " numbers, but %.100s has the shape %s", count, colon + 1,
               hdf_shape_text(file, shape));
  double *numbers = hdf_read_matrix(out, file, colon + 1, (range){0, shape.extents[0]}).data;
  hdf_close(file);
  return numbers;
}

static double *read_raw(pool *out, const xml_element *item, int64_t count) {
  const char *name =
      xml_attribute(item, xml_attribute(item, "DataType") ? "DataType" : "NumberType");
  number_type type = {name ? (char)toupper((unsigned char)*name) : 'F',
                      (int)imin(xml_count(item, "Precision", 4), 9),
                      xml_attribute_is(item, "Endian", "Big")};
  if (!number_type_exists(type))
    xml_refuse(item, "unsupported type of number");
  source file = source_open(out, linked_path(out, item));
  int64_t skipped = xml_count(item, "Seek", 0);
  if (file.length - skipped < count * type.bytes)
    xml_refuse(item, "%.200s is too short for %" PRId64 " numbers", file.name, count);
  return numbers_of_bytes(out, (const unsigned char *)file.data + skipped, type, count);
}

/* (1, count): the numbers of the one <DataItem> in `parent`. */
static matrix read_item(pool *out, const xml_element *parent) {
  const xml_element *item = xml_needed_child(parent, "DataItem");
  if (xml_attribute(item, "Reference") || item->child)
    xml_refuse(item, "references, functions and hyperslabs are not read");
  int64_t count = declared_count(item);
  return matrix_view(xml_attribute_is(item, "Format", "HDF") ? read_dataset(out, item, count)
                     : xml_attribute_is(item, "Format", "Binary")
                         ? read_raw(out, item, count)
                         : numbers_of_text(out, item, count),
                     1, count);
}

/* As TopologyType or as Type. */
static const char *type_of(pool *out, const xml_element *part, const char *fallback) {
  const char *type = xml_attribute(part, pool_format(out, "%sType", part->name));
  type = type ? type : xml_attribute(part, "Type");
  return type ? type : fallback;
}

static matrix read_points(pool *out, const xml_element *geometry) {
  const char *type = type_of(out, geometry, "XYZ");
  int64_t axes = (int64_t)strlen(type);
  if (axes == 0 || strncasecmp(type, "XYZ", (size_t)axes) != 0)
    xml_refuse(geometry, "the type is %.40s, but only XY and XYZ are read", type);
  matrix numbers = read_item(out, geometry);
  if (numbers.cols % axes != 0)
    xml_refuse(geometry, "%" PRId64 " numbers are no points of type %s", numbers.cols, type);
  return matrix_reshape(numbers, numbers.cols / axes, axes);
}

/* "Tri_6" is short for "Triangle_6". */
static int kind_called(const xml_element *topology, const char *type) {
  size_t stem = strcspn(type, "_");
  for (int kind = 0; kind < CELL_KINDS && stem >= 3; kind++) {
    const char *name = cell_kinds[kind].xdmf_name;
    if (strncasecmp(type, name, stem) == 0 && strcmp(type + stem, name + strcspn(name, "_")) == 0 &&
        xml_count(topology, "NodesPerElement", cell_kinds[kind].points) == cell_kinds[kind].points)
      return kind;
  }
  if (strcasecmp(type, "Polyvertex") != 0)
    xml_refuse(topology, "unsupported element: %.40s", type);
  return VERTEX;
}

/* Passes the type of an element of a mixed list, and its count if it has one. */
static int mixed_kind(const xml_element *topology, matrix numbers, int64_t *next) {
  double type = numbers.data[(*next)++];
  int kind = cell_kind_of_xdmf_type(type);
  if (kind < 0 || (type <= POLYLINE && *next < numbers.cols &&
                   numbers.data[(*next)++] != cell_kinds[kind].points))
    xml_refuse(topology, "entry %" PRId64 ": unsupported element: XDMF type %g", *next - 1, type);
  return kind;
}

/* Lone points are no cells, so they count only as tags. */
static void read_topology(pool *out, const xml_element *topology, bool is_tags,
                          element_list *list) {
  const char *type = type_of(out, topology, "");
  bool is_mixed = strcasecmp(type, "Mixed") == 0;
  int kind = is_mixed ? 0 : kind_called(topology, type);
  if (kind == VERTEX && !is_tags)
    return;
  matrix numbers = read_item(out, topology);
  double base = (double)xml_count(topology, "BaseOffset", 0);
  int64_t most = numbers.cols / cell_kinds[kind].points;
  list->kinds = NEW(out, int, most);
  list->starts = NEW(out, int64_t, most);
  list->entries = numbers.data;
  for (int64_t next = 0; next < numbers.cols; list->count++) {
    kind = is_mixed ? mixed_kind(topology, numbers, &next) : kind;
    int64_t end = next + cell_kinds[kind].points;
    if (end > numbers.cols)
      xml_refuse(topology, "the list is truncated: it ends inside an element");
    list->kinds[list->count] = kind;
    for (list->starts[list->count] = next; next < end; next++)
      numbers.data[next] -= base;
  }
}

/* The parser has limited the depth. */
// NOLINTNEXTLINE(misc-no-recursion)
static const xml_element *first_grid(const xml_element *parent) {
  if (xml_child(parent, "Geometry"))
    return parent;
  const xml_element *first = xml_child(parent, "Grid");
  if (xml_attribute_is(parent, "CollectionType", "Spatial") && first &&
      xml_child(first->next, "Geometry"))
    xml_refuse(parent, "a mesh in several grids is not read; merge them");
  const xml_element *found = NULL;
  for (const xml_element *child = parent->child; child && !found; child = child->next)
    found = first_grid(child);
  return found;
}

static double *read_groups(pool *out, const xml_element *attribute, int64_t count) {
  matrix numbers = read_item(out, attribute);
  if (numbers.cols != count)
    xml_refuse(attribute, "expected a number for each of the %" PRId64 " elements", count);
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
static bool add_groups(pool *out, const char *name, const element_list *list, mesh_groups *seen) {
  int64_t known = seen->count;
  bool are_new = true;
  for (int64_t e = 0; e < list->count; e++) {
    if (element_group(list, e) >= 0)
      are_new &=
          groups_include(out, seen, element_dimension(list, e), element_group(list, e)) >= known;
    require_few_groups(pool_context(out), name, seen);
  }
  return are_new;
}

/* Two grids of tags may both count from 1, and mean different things. */
static void read_tags(pool *out, const xml_element *grid, mesh_groups *seen, element_list *tags) {
  read_topology(out, xml_child(grid, "Topology"), true, tags);
  double *numbers = read_groups(out, xml_child(grid, "Attribute"), tags->count);
  tags->groups = numbers;
  const char *name = grid->document->file.name;
  if (add_groups(out, name, tags, seen))
    return;
  int64_t shift = 100;
  for (int64_t g = 0; g < seen->count; g++)
    shift = imax(shift, (seen->items[g].number / 100 + 1) * 100);
  for (int64_t e = 0; e < tags->count; e++)
    numbers[e] += element_group(tags, e) >= 0 ? (double)shift : 0;
  add_groups(out, name, tags, seen);
  log_note(pool_context(out),
           "note: %s:%" PRId64 ": these tags repeat earlier numbers, so %" PRId64
           " is added to theirs",
           name, grid->line, shift);
}

static void read_tag_grids(pool *out, const xml_element *mesh, element_list *list) {
  mesh_groups seen = {0};
  add_groups(out, mesh->document->file.name, list, &seen);
  int64_t count = 0;
  for (const xml_element *grid = mesh->next, *nearest = mesh; grid; grid = grid->next) {
    nearest = xml_child(grid, "Geometry") ? grid : nearest;
    if (nearest == grid || !tags_mesh(out, grid, mesh, nearest))
      continue;
    if (++count > TAG_GRID_LIMIT)
      xml_refuse(grid, "a mesh may have %d grids of tags", TAG_GRID_LIMIT);
    element_list *tags = NEW(out, element_list, 1);
    tags->points = list->points;
    read_tags(out, grid, &seen, tags);
    list->tags = tags;
    list = tags;
  }
}

exptt_mesh *xdmf_parse(pool *scratch, const xml_element *root) {
  const xml_element *grid = first_grid(root);
  if (!grid)
    xml_refuse(root, "no grid has a <Geometry>");
  element_list list = {.points = read_points(scratch, xml_child(grid, "Geometry"))};
  const xml_element *topology = xml_child(grid, "Topology"), *groups = find_group_array(grid);
  if (topology)
    read_topology(scratch, topology, false, &list);
  if (groups && xml_attribute_is(groups, "Center", "Cell") && list.count > 0)
    list.groups = read_groups(scratch, groups, list.count);
  read_tag_grids(scratch, grid, &list);
  return mesh_from_lists(scratch, root->document->file.name, &list, 1);
}
