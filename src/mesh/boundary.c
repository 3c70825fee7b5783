#include "mesh/boundary.h"

#include <stdlib.h>
#include <string.h>

enum { FACET_CORNERS = 4, CELL_FACETS = 6 };

/* In descending order, padded with -1. */
typedef struct {
  int64_t corners[FACET_CORNERS];
} facet;

static int compare_facets(const void *left, const void *right) {
  return memcmp(left, right, sizeof(facet));
}

/* A simplex has a facet opposite each corner, and a box one at both ends of each axis. */
static facet facet_of(const cell_kind *kind, const int64_t *points, int index) {
  facet f = {{-1, -1, -1, -1}};
  for (int i = 0, count = 0; i < kind->corners; i++) {
    if (kind->simplex ? i == index : cell_lattice(kind, i, index / 2) != 2 * (index % 2))
      continue;
    int place = count++;
    for (; place > 0 && f.corners[place - 1] < points[i]; place--)
      f.corners[place] = f.corners[place - 1];
    f.corners[place] = points[i];
  }
  return f;
}

bool *inner_points(pool *out, const exptt_mesh *whole) {
  pool *scratch = pool_new(out);
  bool *inner = NEW(out, bool, whole->point_count);
  facet *facets = pool_allocate(scratch, CELL_FACETS * whole->cell_count, sizeof(facet));
  int64_t count = 0;
  for (int64_t c = 0; c < whole->cell_count; c++) {
    const cell_kind *kind = mesh_kind(whole, c);
    for (int i = 0; i < kind->corners; i++)
      inner[mesh_cell(whole, c)[i]] = true;
    for (int i = 0; i < (kind->simplex ? kind->corners : 2 * kind->dimension); i++)
      facets[count++] = facet_of(kind, mesh_cell(whole, c), i);
  }
  qsort(facets, (size_t)count, sizeof(facet), compare_facets);
  for (int64_t f = 0; f < count; f++) {
    bool shared = (f > 0 && compare_facets(&facets[f], &facets[f - 1]) == 0) ||
                  (f + 1 < count && compare_facets(&facets[f], &facets[f + 1]) == 0);
    for (int i = 0; i < FACET_CORNERS && !shared && facets[f].corners[i] >= 0; i++)
      inner[facets[f].corners[i]] = false;
  }
  pool_free(scratch);
  return inner;
}
