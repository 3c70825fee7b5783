/* Sorting all facets would take more time and memory than a solve. So each point first gets the
 * exclusive or of its facets' hashes, in which those of two cells cancel; only facets whose corners
 * all keep something are sorted. */
#include "mesh/boundary.h"

#include "base/random.h"

#include <stdlib.h>
#include <string.h>

/* In descending order, padded with -1. */
typedef struct {
  int64_t corners[FACE_CORNERS];
} facet;

static int compare_facets(const void *left, const void *right) {
  return memcmp(left, right, sizeof(facet));
}

static facet facet_of(const int64_t *points, const char *word) {
  facet f = {{-1, -1, -1, -1}};
  for (int i = 0; word[i]; i++) {
    int place = i;
    for (; place > 0 && f.corners[place - 1] < points[word[i] - '0']; place--)
      f.corners[place] = f.corners[place - 1];
    f.corners[place] = points[word[i] - '0'];
  }
  return f;
}

static const uint64_t *unpaired_hashes(pool *out, const exptt_mesh *mesh) {
  uint64_t *hashes = NEW(out, uint64_t, mesh->point_count);
  for (int64_t c = 0; c < mesh->cell_count; c++)
    for (const char *const *word = cell_facets[mesh_kind(mesh, c)->linear]; *word; word++) {
      facet f = facet_of(mesh_cell(mesh, c), *word);
      uint64_t hash = 0;
      for (int i = 0; i < FACE_CORNERS && f.corners[i] >= 0; i++)
        hash = random_bits(&(random_stream){hash ^ (uint64_t)f.corners[i]});
      for (int i = 0; i < FACE_CORNERS && f.corners[i] >= 0; i++)
        hashes[f.corners[i]] ^= hash;
    }
  return hashes;
}

/* Returns their number, and lists them unless `facets` is null. */
static int64_t suspect_facets(const exptt_mesh *mesh, const uint64_t *hashes, facet *facets) {
  int64_t count = 0;
  for (int64_t c = 0; c < mesh->cell_count; c++)
    for (const char *const *word = cell_facets[mesh_kind(mesh, c)->linear]; *word; word++) {
      bool is_suspect = true;
      for (const char *corner = *word; *corner && is_suspect; corner++)
        is_suspect = hashes[mesh_cell(mesh, c)[*corner - '0']] != 0;
      if (is_suspect && facets)
        facets[count] = facet_of(mesh_cell(mesh, c), *word);
      count += is_suspect;
    }
  return count;
}

bool *boundary_points(pool *out, const mesh_piece *piece) {
  pool *scratch = pool_new(out);
  const uint64_t *hashes = unpaired_hashes(scratch, piece->local);
  facet *facets = NEW(scratch, facet, suspect_facets(piece->local, hashes, NULL));
  int64_t count = suspect_facets(piece->local, hashes, facets);
  qsort(facets, (size_t)count, sizeof(facet), compare_facets);
  bool *outer = NEW(out, bool, piece->owned);
  for (int64_t f = 0; f < count; f++) {
    bool shared = (f > 0 && compare_facets(&facets[f], &facets[f - 1]) == 0) ||
                  (f + 1 < count && compare_facets(&facets[f], &facets[f + 1]) == 0);
    for (int i = 0; i < FACE_CORNERS && !shared && facets[f].corners[i] >= 0; i++)
      if (facets[f].corners[i] < piece->owned)
        outer[facets[f].corners[i]] = true;
  }
  pool_free(scratch);
  return outer;
}
