/* The factorisation of LANES matrices at once, sparse_solve_each, beside CHOLMOD's own for each in
 * turn, on grids with random conductances. `cmake --build build --target lanes` builds it as
 * build/tests/lanes, where the tests are on. */
#include "base/call.h"
#include "base/random.h"
#include "linalg/sparse.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

enum { POINTS_TO_SOLVE = 2000000 };

static double processor_seconds(void) {
  return (double)clock() / CLOCKS_PER_SEC;
}

static void compare(pool *scratch, int64_t side, int axes) {
  int64_t size = llround(pow((double)side, axes)), count = 0;
  int64_t *rows = NEW(scratch, int64_t, 4 * size), *cols = NEW(scratch, int64_t, 4 * size);
  lanes *values = NEW(scratch, lanes, 4 * size), *together = NEW(scratch, lanes, size);
  random_stream stream = random_open(0, "lanes", 0);
  for (int64_t j = 0; j < size; j++)
    for (int64_t step = 0; step < size; step = step == 0 ? 1 : step * side) {
      if (step > 0 && j / step % side == side - 1)
        continue;
      rows[count] = j;
      cols[count] = j + step;
      for (int l = 0; l < LANES; l++)
        values[count][l] = step == 0 ? 2 * axes : -random_uniform(&stream);
      count++;
    }
  sparse_system *s = sparse_new(scratch, size, count, rows, cols);
  double *entries = NEW(scratch, double, count), *alone = NEW(scratch, double, size);
  int64_t rounds = imax(POINTS_TO_SOLVE / size / LANES, 2);
  double start = processor_seconds();
  for (int64_t i = 0; i < rounds * LANES; i++) {
    for (int64_t e = 0; e < count; e++)
      entries[e] = values[e][i % LANES];
    matrix_fill(matrix_view(alone, 1, size), 1);
    sparse_factorise(s, entries);
    sparse_solve(s, alone);
  }
  double of_cholmod = processor_seconds() - start;
  if (!sparse_suits_lanes(s))
    return;
  start = processor_seconds();
  for (int64_t i = 0; i < rounds; i++) {
    matrix_fill(lanes_matrix(together, size), 1);
    sparse_solve_each(s, values, together);
  }
  printf("%dD %6d points: %.1f times as fast, and differs by %.0e\n", axes, (int)size,
         of_cholmod / (processor_seconds() - start), fabs(together[0][LANES - 1] / alone[0] - 1));
}

static exptt_status compare_all(exptt_context *context) {
  LOCAL_CALL(call, context);
  static const int grids[][2] = {{1000, 1}, {10, 2}, {32, 2}, {100, 2}, {250, 2}, {6, 3}, {14, 3}};
  for (int i = 0; i < LENGTH(grids); i++)
    compare(call.memory, grids[i][0], grids[i][1]);
  return call_end(&call);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  exptt_context *context = NULL;
  exptt_status status = exptt_context_create(MPI_COMM_SELF, &context);
  status = status == EXPTT_OK ? compare_all(context) : status;
  if (status != EXPTT_OK)
    fprintf(stderr, "lanes: %s\n", exptt_context_message(context));
  exptt_context_destroy(&context);
  MPI_Finalize();
  return (int)status;
}
