#include "field/kl_released.h"

enum { INTERVAL_LIMIT = 2000, LAST_GRID = 1 << 20 };

int64_t kl_released_block(int64_t count) {
  return 16 * (1 + count / 96);
}

int64_t kl_released_budget(int64_t size, int misses) {
  int64_t budget = (int64_t)(size < 1 << 10   ? 1 << 14
                             : size < 1 << 16 ? 1 << 16
                                              : 1 << 18)
                   << 2 * misses;
  return budget <= LAST_GRID ? budget : 0;
}

kl_operator kl_released_operator(pool *out, const kl_operator *exact, int64_t budget) {
  regular_grid grid = grid_of_lattice(pool_context(out), exact->site_box, exact->places,
                                      exact->nodes, INTERVAL_LIMIT);
  double spacing = box_longest_side(exact->site_box) / INTERVAL_LIMIT;
  while (grid.count > budget) {
    grid = grid_spaced(exact->site_box, spacing);
    spacing *= 1.01;
  }
  kl_operator a = kl_operator_on_grid(out, exact, grid);
  a.gridded_sites = a.near_sites;
  return a;
}

void kl_released_sharpen(pool *parent, const kl_operator *a, leading_pairs pairs) {
  pool *scratch = pool_new(parent);
  matrix images = matrix_unset(scratch, pairs.vectors.rows, pairs.vectors.cols);
  kl_integrate(scratch, a, pairs.vectors, a->places, images);
  for (int64_t k = 0; k < images.rows; k++)
    for (int64_t m = 0; m < images.cols; m++)
      AT(pairs.vectors, k, m) = a->roots[k] * AT(images, k, m) / pairs.values[m];
  pool_free(scratch);
}
