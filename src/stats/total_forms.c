#include "stats/total_forms.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "linalg/factor.h"
#include "stats/quadratic_forms.h"
#include "tt/staircase.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A Gram matrix has a zero row where its diagonal is below this, which is near underflow. */
static const double LEAST_DIAGONAL = 1e-250;

/* Below this share of entries that are not zero, they are taken one by one. That runs at about a
 * tenth of BLAS's speed. */
static const double SPARSE_SHARE = 0.1;

/* The zeros of a core. Those from an SVD lie beyond a staircase, and those from pivots are sparse.
 */
typedef struct core_pattern {
  core c;
  staircase steps;
  /* Null, or the slices in compressed rows: (size left + 1), and then for each entry that is not 0.
   */
  int64_t *firsts, *columns;
  double *values;
} core_pattern;

/* The diagonal is raised by its round-off, and further if that is not enough. */
matrix gram_triangle(pool *out, matrix gram) {
  int64_t size = gram.rows;
  matrix r = matrix_zeros(out, size, size);
  bool is_factored = false;
  for (int attempt = 0; !is_factored; attempt++) {
    double raised = ldexp(sqrt((double)size) * DBL_EPSILON, 1 + 3 * attempt);
    if (raised > 1)
      return matrix_filled(out, size, size, NAN);
    for (int64_t i = 0; i < size; i++) {
      memcpy(&AT(r, i, i), &AT(gram, i, i), (size_t)(size - i) * sizeof(double));
      AT(r, i, i) = AT(gram, i, i) < LEAST_DIAGONAL ? 1 : (1 + raised) * AT(gram, i, i);
    }
    is_factored = factor_cholesky(r);
  }
  for (int64_t i = 0; i < size; i++)
    AT(r, i, i) = AT(gram, i, i) < LEAST_DIAGONAL ? 0 : AT(r, i, i);
  return r;
}

/* Row by row of the lower triangle. The full rows of a core from pivots are its last, and so are
 * seldom met. */
static void add_sparse(pool *scratch, matrix sum, matrix gram, const core_pattern *p,
                       range slices) {
  matrix image = matrix_unset(scratch, 1, p->c.right); /* row a of c_k G */
  for (int64_t a = 0; a < p->c.left; a++) {
    for (int64_t k = slices.first; k < slices.first + slices.count; k++) {
      const int64_t *firsts = p->firsts + k * p->c.left;
      matrix_fill(image, 0);
      for (int64_t i = firsts[a]; i < firsts[a + 1]; i++)
        matrix_add(image, p->values[i], matrix_rows(gram, p->columns[i], 1));
      for (int64_t other = 0, i = firsts[0]; other <= a; other++)
        for (; i < firsts[other + 1]; i++)
          AT(sum, a, other) += p->values[i] * image.data[p->columns[i]];
    }
    for (int64_t other = 0; other < a; other++)
      AT(sum, other, a) = AT(sum, a, other);
  }
}

/* A slice with w columns needs only the first w rows and columns of the triangle. */
static void add_dense(pool *scratch, matrix sum, matrix gram, const core_pattern *p, range slices) {
  matrix r = gram_triangle(scratch, gram), room = matrix_unset(scratch, p->c.left, p->c.right);
  for (int64_t k = slices.first; k < slices.first + slices.count; k++) {
    int64_t width = p->steps.widths[k];
    matrix slice = matrix_cols(room, 0, width);
    matrix_copy(slice, matrix_cols(core_slice(p->c, k), 0, width));
    times_transposed_triangle(slice, matrix_cols(matrix_rows(r, 0, width), 0, width));
    matrix_add_outer(sum, slice);
  }
}

/* start + the sum of c_k G c_k^T over some k. `start` is empty for 0. */
static matrix passed(pool *out, matrix start, matrix gram, const core_pattern *p, range slices) {
  matrix sum = start.rows > 0 ? matrix_clone(out, start) : matrix_zeros(out, p->c.left, p->c.left);
  pool *scratch = pool_new(out);
  (p->firsts ? add_sparse : add_dense)(scratch, sum, gram, p, slices);
  pool_free(scratch);
  return sum;
}

/* Those of a pass through core m for all later modes, over its entries. */
static double flops_per_entry(const core *cores, int64_t modes, int64_t m) {
  return (double)(modes - m) * (double)(cores[m].left + cores[m].right);
}

double total_forms_flops(const core *cores, int64_t modes) {
  double flops = 0;
  for (int64_t m = 0; m < modes; m++)
    flops +=
        flops_per_entry(cores, modes, m) * (double)(cores[m].left * cores[m].size * cores[m].right);
  return flops;
}

/* Returns the number of those that are not 0, and lists them if there is room. */
static int64_t find_entries(core_pattern *p) {
  int64_t count = 0;
  for (int64_t k = 0; k < p->c.size; k++)
    for (int64_t a = 0; a < p->c.left; a++) {
      const double *row = matrix_row(core_slice(p->c, k), a);
      for (int64_t b = 0; b < p->steps.widths[k]; count += row[b++] != 0)
        if (p->firsts && row[b] != 0) {
          p->columns[count] = b;
          p->values[count] = row[b];
        }
      if (p->firsts)
        p->firsts[k * p->c.left + a + 1] = count;
    }
  return count;
}

/* All are taken as sparse or none, since a sparse pass may leave G slightly indefinite. */
static core_pattern *patterns_of(pool *out, const core *cores, int64_t modes) {
  core_pattern *patterns = NEW(out, core_pattern, modes);
  int64_t *counts = NEW(out, int64_t, modes);
  double flops = 0;
  for (int64_t m = 0; m < modes; m++) {
    patterns[m] = (core_pattern){cores[m], .steps = staircase_around(out, cores[m])};
    counts[m] = find_entries(&patterns[m]);
    flops += flops_per_entry(cores, modes, m) * (double)counts[m];
  }
  bool are_sparse = flops < SPARSE_SHARE * total_forms_flops(cores, modes);
  for (int64_t m = 0; m < modes && are_sparse; m++) {
    patterns[m].firsts = NEW(out, int64_t, cores[m].size * cores[m].left + 1);
    patterns[m].columns = NEW(out, int64_t, counts[m]);
    patterns[m].values = NEW(out, double, counts[m]);
    find_entries(&patterns[m]);
  }
  return patterns;
}

total_plan total_plan_new(pool *out, const core *cores, int64_t modes) {
  pool *held = pool_new(out);
  total_plan plan = {patterns_of(out, cores, modes), modes, NEW(out, matrix, modes),
                     matrix_zeros(held, 1, 1)};
  matrix gram = matrix_identity(held, 1); /* of the functions right of the bond */
  for (int64_t m = modes - 1; m >= 0; m--) {
    pool *step = pool_new(out);
    const core_pattern *p = &plan.cores[m];
    plan.starts[m] = passed(out, (matrix){0}, gram, p, (range){1, p->c.size - 1});
    gram = passed(step, plan.starts[m], gram, p, (range){0, 1});
    plan.variance = passed(step, plan.starts[m], plan.variance, p, (range){0, 1});
    pool_free(held);
    held = step;
  }
  return plan;
}

static matrix total_form(pool *out, const total_plan *plan, int64_t m) {
  pool *held = NULL;
  matrix gram = plan->starts[m];
  for (int64_t k = m - 1; k >= 0; k--) {
    pool *step = pool_new(out);
    gram = passed(step, (matrix){0}, gram, &plan->cores[k], (range){0, plan->cores[k].c.size});
    pool_free(held);
    held = step;
  }
  matrix form = form_packed(out, gram);
  pool_free(held);
  return form;
}

/* The processes take turns at the modes, whose work grows with m. */
matrix *total_forms(pool *out, const total_plan *plan) {
  exptt_context *context = pool_context(out);
  pool *mine = pool_new(out);
  matrix *forms = NEW(out, matrix, plan->modes);
  progress_meter loop = meter_begin(context, "total Sobol indices", pow((double)plan->modes, 2));
  for (int64_t m = context->rank; m < plan->modes; m += context->size) {
    meter_at(&loop, pow((double)m, 2));
    forms[m] = total_form(mine, plan, m);
  }
  meter_end(&loop);
  for (int64_t m = 0; m < plan->modes; m++)
    forms[m] = comm_share(out, forms[m], (int)(m % context->size));
  pool_free(mine);
  return forms;
}
