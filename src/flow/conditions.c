#include "flow/conditions.h"

#include "base/call.h"
#include "base/comm.h"
#include "flow/wells.h"
#include "mesh/cell_block.h"
#include "mesh/piece.h"
#include "settings/unread.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Two heads are the same if they differ by no more than this share: the round-off of a + b . x. */
static const double SAME_HEAD = 1e-12;

/* a + b . x */
typedef struct {
  int64_t count;
  const double *numbers;
} plane;

typedef struct {
  const char *key;
  int64_t group, outlet; /* the outlet is -1 for an inflow */
  plane value;
} boundary_part;

/* A face in a part. Its copies in other parts have the same sorted corners. */
typedef struct {
  int64_t sorted[FACE_CORNERS], part;
  int64_t corners[FACE_CORNERS]; /* padded with the first */
  int count;
} part_face;

static plane plane_of(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                      const char *key) {
  plane p = {0};
  p.numbers = settings_numbers(out, settings, key, &p.count);
  while (p.count > 1 + mesh->points.cols && p.count <= 4 && p.numbers[p.count - 1] == 0)
    p.count--;
  if (p.count > 1 + mesh->points.cols)
    refuse(pool_context(out), "%s takes a constant and at most %" PRId64 " slopes, not %" PRId64,
           key, mesh->points.cols, p.count - 1);
  return p;
}

static double plane_at(plane p, const double *x) {
  double value = p.numbers[0];
  for (int64_t i = 1; i < p.count; i++)
    value += p.numbers[i] * x[i - 1];
  return value;
}

/* Adds the integral of the density times each shape function. */
static void integrate(const cell_rule *rule, const mapped_rule *mapped, plane density,
                      double *integrals) {
  for (int q = 0; q < rule->count; q++)
    for (int i = 0; i < rule->points; i++)
      integrals[i] +=
          mapped->weights[q] * plane_at(density, mapped->places[q]) * rule->shapes[q][i][0];
}

static void add_source(pool *scratch, const exptt_mesh *mesh, plane density, double *loads) {
  if (density.count == 1 && density.numbers[0] == 0)
    return;
  mapped_rule mapped;
  for (cell_block block = blocks_of(scratch, mesh); next_block(&block);) {
    matrix integrals = matrix_zeros(block.memory, block.cells.count, mesh->width);
    for (int64_t c = 0; c < block.cells.count; c++)
      integrate(map_cell(&block, c, &mapped), &mapped, density, matrix_row(integrals, c));
    add_to_entries(block.memory, loads, mesh->point_count, block.indices, integrals.data,
                   integrals.rows * integrals.cols);
  }
}

/* Also fills in the outlets and their names. */
static boundary_part *parts_from(pool *out, const exptt_mesh *mesh, const exptt_settings *settings,
                                 int64_t count, flow_conditions *c) {
  boundary_part *parts = NEW(out, boundary_part, count);
  for (int64_t p = 0; p < count; p++) {
    const char *name = c->names[p], *head = settings_named_key(out, "boundary", name, "head");
    const char *flux = settings_named_key(out, "boundary", name, "flux");
    bool has_head = settings_given(settings, head);
    if (has_head && settings_given(settings, flux))
      refuse(pool_context(out), "%s and %s are both set; a boundary takes one of them", head, flux);
    const char *key = has_head ? head : flux;
    parts[p] = (boundary_part){key, mesh_find_group(out, mesh, OF_FACES, name, key),
                               has_head ? c->outlets : -1, plane_of(out, mesh, settings, key)};
    if (has_head)
      c->names[c->outlets++] = name;
  }
  if (c->outlets == 0)
    refuse(pool_context(out), "the mesh has no given head, so the head is not determined; set "
                              "boundary.NAME.head for some group");
  return parts;
}

static int compare_indices(const void *a, const void *b) {
  return (*(const int64_t *)a < *(const int64_t *)b) - (*(const int64_t *)a > *(const int64_t *)b);
}

static int compare_faces(const void *a, const void *b) {
  return memcmp(a, b, offsetof(part_face, corners));
}

/* The faces of all parts, with the copies of each next to each other on one process. */
static part_face *sorted_faces(pool *out, const exptt_mesh *mesh, const boundary_part *parts,
                               int64_t part_count, int64_t *count) {
  const mesh_groups *groups = &mesh->groups;
  const int64_t *corners = groups_corner_list(out, groups);
  double *sizes = NEW(out, double, part_count);
  *count = 0;
  for (int64_t f = 0; f < groups->my_faces.count; f++)
    for (int64_t p = 0; p < part_count; p++) {
      sizes[p] += parts[p].group == groups->faces[f].group;
      *count += parts[p].group == groups->faces[f].group;
    }
  comm_sum(pool_context(out), sizes, part_count);
  part_face *faces = NEW(out, part_face, *count), *face = faces;
  int64_t *highest = NEW(out, int64_t, *count);
  for (int64_t p = 0; p < part_count; p++) {
    if (sizes[p] == 0)
      refuse(pool_context(out), "%s: this group of the mesh is empty", parts[p].key);
    for (int64_t f = 0; f < groups->my_faces.count; f++)
      if (parts[p].group == groups->faces[f].group) {
        *face = (part_face){.part = p, .count = face_corner_count(&groups->faces[f])};
        memcpy(face->corners, corners + f * FACE_CORNERS, sizeof face->corners);
        memcpy(face->sorted, groups->faces[f].corners, sizeof face->sorted);
        qsort(face->sorted, FACE_CORNERS, sizeof(int64_t), compare_indices);
        highest[face - faces] = face->sorted[0];
        face++;
      }
  }
  route way = route_to_owners(out, highest, *count, mesh->point_count);
  faces = route_send(out, &way, faces, sizeof *faces);
  *count = way.arriving.total;
  qsort(faces, (size_t)*count, sizeof *faces, compare_faces);
  return faces;
}

static void require_one_head(exptt_context *context, const boundary_part *a, const boundary_part *b,
                             matrix corners) {
  for (int64_t i = 0; i < corners.rows; i++) {
    double first = plane_at(a->value, matrix_row(corners, i));
    double second = plane_at(b->value, matrix_row(corners, i));
    if (fabs(first - second) > SAME_HEAD * (fabs(first) + fabs(*a->value.numbers)))
      refuse(context, "%s and %s give two different heads on one face, %.12g and %.12g, at %s",
             a->key, b->key, first, second,
             point_text(context->call->memory, matrix_rows(corners, i, 1)));
  }
}

/* Whether face f counts: not if it repeats in its own part, or has an inflow beside a head. */
static bool counts(exptt_context *context, const boundary_part *parts, const part_face *faces,
                   int64_t count, int64_t f, matrix corners) {
  const boundary_part *own = &parts[faces[f].part];
  int64_t other = f;
  while (other > 0 && memcmp(faces[other - 1].sorted, faces[f].sorted, sizeof faces->sorted) == 0)
    other--;
  for (; other < count && memcmp(faces[other].sorted, faces[f].sorted, sizeof faces->sorted) == 0;
       other++) {
    const boundary_part *rival = &parts[faces[other].part];
    if ((other < f && rival == own) || (own->outlet < 0 && rival->outlet >= 0))
      return false;
    if (own->outlet >= 0 && rival->outlet >= 0)
      require_one_head(context, own, rival, corners);
  }
  return true;
}

/* A triangle is taken as a quadrilateral with its first corner twice, whose rule is exact here. */
static void integrate_face(const cell_rule *rules, int count, matrix corners, plane density,
                           double *integrals) {
  if (count == 1) {
    integrals[0] = plane_at(density, corners.data);
    return;
  }
  const cell_rule *rule = &rules[count == 2 ? LINE : QUADRILATERAL];
  mapped_rule mapped;
  cell_rule_map(rule, corners, &mapped);
  integrate(rule, &mapped, density, integrals);
}

/* Adds the inflows to the loads, and each outlet's measure around a point to its share. */
static void add_faces(pool *scratch, const exptt_mesh *mesh, const boundary_part *parts,
                      int64_t part_count, const flow_conditions *c) {
  int64_t count = 0;
  const part_face *faces = sorted_faces(scratch, mesh, parts, part_count, &count);
  int64_t *points = NEW(scratch, int64_t, count * FACE_CORNERS);
  for (int64_t f = 0; f < count; f++)
    memcpy(points + f * FACE_CORNERS, faces[f].corners, sizeof faces->corners);
  matrix places =
      fetch_rows(scratch, mesh->points, mesh->point_count, points, count * FACE_CORNERS);
  const cell_rule *rules = cell_rules(scratch);
  double *integrals = NEW(scratch, double, places.rows);
  int64_t *outlets = NEW(scratch, int64_t, places.rows);
  for (int64_t f = 0; f < count; f++) {
    const boundary_part *part = &parts[faces[f].part];
    matrix corners = matrix_rows(places, f * FACE_CORNERS, FACE_CORNERS);
    for (int i = 0; i < FACE_CORNERS; i++)
      outlets[f * FACE_CORNERS + i] = part->outlet;
    if (counts(pool_context(scratch), parts, faces, count, f, corners))
      integrate_face(rules, faces[f].count, corners,
                     part->outlet < 0 ? part->value : (plane){1, &(double){1}},
                     integrals + f * FACE_CORNERS);
  }
  route way = route_to_owners(scratch, points, places.rows, mesh->point_count);
  points = route_send(scratch, &way, points, sizeof *points);
  outlets = route_send(scratch, &way, outlets, sizeof *outlets);
  integrals = route_send(scratch, &way, integrals, sizeof *integrals);
  int64_t first = my_part(pool_context(scratch), mesh->point_count).first;
  for (int64_t i = 0; i < way.arriving.total; i++)
    *(outlets[i] < 0 ? &c->loads[points[i] - first]
                     : &AT(c->shares, points[i] - first, outlets[i])) += integrals[i];
}

static void set_heads(const exptt_mesh *mesh, const boundary_part *parts, int64_t part_count,
                      const flow_conditions *c) {
  for (int64_t j = 0; j < mesh->points.rows; j++) {
    double heads = 0, measure = 0, meeting = 0;
    for (int64_t p = 0; p < part_count; p++)
      if (parts[p].outlet >= 0 && AT(c->shares, j, parts[p].outlet) > 0) {
        heads += plane_at(parts[p].value, matrix_row(mesh->points, j));
        measure += AT(c->shares, j, parts[p].outlet);
        meeting++;
      }
    c->heads[j] = meeting > 0 ? heads / meeting : NAN;
    if (meeting > 0)
      matrix_scale(matrix_rows(c->shares, j, 1), 1 / measure);
  }
}

flow_conditions conditions_from(pool *out, const exptt_mesh *mesh, const exptt_settings *settings) {
  pool *scratch = pool_new(out);
  int64_t count = 0, points = mesh->points.rows;
  flow_conditions c = {.names = settings_names(out, settings, "boundary", &count),
                       .heads = NEW(out, double, points),
                       .loads = NEW(out, double, points)};
  if (count > 0) {
    settings_note_unread(pool_context(out), settings, "darcy.boundary");
    const boundary_part *parts = parts_from(scratch, mesh, settings, count, &c);
    c.shares = matrix_zeros(out, points, c.outlets);
    add_faces(scratch, mesh, parts, count, &c);
    set_heads(mesh, parts, count, &c);
  } else {
    static const char *whole[] = {"boundary"};
    c = (flow_conditions){1, whole, true, c.heads, c.loads, matrix_filled(out, points, 1, 1)};
    plane head = plane_of(scratch, mesh, settings, "darcy.boundary");
    for (int64_t j = 0; j < points; j++)
      c.heads[j] = plane_at(head, matrix_row(mesh->points, j));
  }
  if (count == 0 || settings_given(settings, "darcy.source"))
    add_source(scratch, mesh, plane_of(scratch, mesh, settings, "darcy.source"), c.loads);
  if (settings_given(settings, "darcy.wells"))
    add_wells(scratch, mesh, settings_text(settings, "darcy.wells"), c.loads);
  pool_free(scratch);
  return c;
}
