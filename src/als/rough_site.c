#include "als/rough_site.h"

#include "linalg/factor.h"

#include <math.h>

/* (ranks): the root mean square of the eigenvalues of each env[:, a, :]. */
static double *part_sizes(pool *out, matrix env) {
  double *sizes = NEW(out, double, env.cols / env.rows);
  for (int64_t a = 0; a < env.cols / env.rows; a++)
    sizes[a] = matrix_norm(matrix_cols(env, a * env.rows, env.rows)) / sqrt((double)env.rows);
  return sizes;
}

static void roughen_term(pool *out, local_factor *f, matrix *behind, matrix *ahead, double change) {
  const double *before = part_sizes(out, *behind), *after = part_sizes(out, *ahead);
  double *of_left = NEW(out, double, f->left), *of_right = NEW(out, double, f->right);
  for (int64_t b = 0; b < f->right; b++)
    for (int64_t a = 0; a < f->left; a++) {
      double size = before[a] * after[b] * column_norm(f->blocks, b * f->left + a) /
                    sqrt((double)f->blocks.rows);
      of_left[a] = hypot(of_left[a], size);
      of_right[b] = hypot(of_right[b], size);
    }
  int64_t left = kept_count(of_left, f->left, change),
          right = kept_count(of_right, f->right, change);
  matrix blocks = matrix_unset(out, f->blocks.rows, right * left);
  for (int64_t q = 0; q < blocks.rows; q++)
    matrix_copy(matrix_of_row(blocks, q, right, left),
                matrix_cols(matrix_rows(matrix_of_row(f->blocks, q, f->right, f->left), 0, right),
                            0, left));
  *f = (local_factor){left, right, false, f->map, blocks};
  *behind = matrix_clone(out, matrix_cols(*behind, 0, left * behind->rows));
  *ahead = matrix_cols(*ahead, 0, right * ahead->rows);
}

site roughened(pool *out, const site *s, const environment *ahead, double change,
               environment *rough_ahead) {
  int64_t terms = s->problem->term_count;
  environment *behind = pool_copy(out, s->behind, 1, sizeof *behind);
  site rough = *s;
  rough.behind = behind;
  rough.factors = pool_copy(out, s->factors, terms, sizeof *s->factors);
  behind->terms = pool_copy(out, behind->terms, terms, sizeof(matrix));
  *rough_ahead = *ahead;
  rough_ahead->terms = pool_copy(out, ahead->terms, terms, sizeof(matrix));
  for (int64_t t = 0; t < terms && change > 0; t++)
    if (!rough.factors[t].dense && rough.factors[t].left * rough.factors[t].right > 1)
      roughen_term(out, &rough.factors[t], &behind->terms[t], &rough_ahead->terms[t], change);
  return rough;
}
