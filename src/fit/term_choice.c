#include "fit/term_choice.h"

#include "base/comm.h"
#include "fit/decay.h"

#include <math.h>
#include <stdlib.h>

/* The samples in a block, and the most terms on offer. */
enum { SAMPLE_BLOCK = 256, MARGIN_LIMIT = 20000 };
/* Of the new terms, those that join for their expected size. The residual cannot ask for a term
 * that the samples hardly see, and the estimate misses a term that has not joined. */
static const double FORECAST_SHARE = 0.34;
/* Up to this degree the samples see a term well, so it keeps its place by the residual. */
enum { SEEN_DEGREE = 3 };

typedef struct {
  double gain;
  int64_t term;
} offer;

static int compare_offers(const void *left, const void *right) {
  const offer *a = left, *b = right;
  if (a->gain != b->gain)
    return a->gain > b->gain ? -1 : 1;
  return (a->term > b->term) - (a->term < b->term);
}

static void sort_offers(exptt_context *context, offer *offers, int64_t count) {
  qsort(offers, (size_t)count, sizeof *offers, compare_offers);
  comm_broadcast(context, offers, count * (int64_t)sizeof *offers, 0);
}

/* How much of the residual each term would remove alone. */
static offer *offers_by_residual(pool *out, const sample_set *set, const term_set *terms,
                                 term_evidence evidence) {
  matrix residual = evidence.residual, products = matrix_zeros(out, residual.cols, terms->count);
  double *squares = NEW(out, double, terms->count);
  for (int64_t first = 0; first < residual.rows; first += SAMPLE_BLOCK) {
    pool *scratch = pool_new(out);
    matrix values = terms_evaluate(scratch, terms, matrix_block(set->points, first, SAMPLE_BLOCK));
    matrix_scale_cols(values, evidence.weights + first);
    gemm(TT, 1, matrix_block(residual, first, SAMPLE_BLOCK), values, 1, products);
    for (int64_t t = 0; t < terms->count; t++)
      squares[t] += vector_dot(matrix_row(values, t), matrix_row(values, t), values.cols);
    pool_free(scratch);
  }
  comm_sum_matrix(pool_context(out), products);
  comm_sum(pool_context(out), squares, terms->count);
  offer *offers = NEW(out, offer, terms->count);
  for (int64_t t = 0; t < terms->count; t++)
    offers[t] =
        (offer){fmax(column_norm(products, t) / sqrt(fmax(squares[t], (double)set->total)), 0), t};
  return offers;
}

static void add_all(term_set *terms, const term_set *more) {
  for (int64_t t = 0; t < more->count; t++)
    terms_append(terms, term_at(more, t));
}

static void add_best(pool *scratch, const sample_set *set, term_set *terms, const term_set *margin,
                     term_evidence evidence, int64_t count) {
  offer *offers = offers_by_residual(scratch, set, margin, evidence);
  sort_offers(pool_context(scratch), offers, margin->count);
  int64_t by_residual = count - (int64_t)(FORECAST_SHARE * (double)count);
  term_lines lines = terms_lines(scratch, terms, margin);
  for (int64_t t = by_residual; t < margin->count; t++)
    offers[t].gain = term_degree(margin, offers[t].term) > SEEN_DEGREE
                         ? continued_square(&lines, evidence.squares, offers[t].term)
                         : (double)-t;
  sort_offers(pool_context(scratch), offers + by_residual, margin->count - by_residual);
  for (int64_t t = 0; t < count; t++)
    terms_append(terms, term_at(margin, offers[t].term));
}

term_set terms_grown(pool *out, const fit_data *data, const term_set *terms, term_evidence evidence,
                     int64_t size) {
  pool *scratch = pool_new(out);
  term_set grown = terms_new(out, terms->bases, terms->modes, size);
  add_all(&grown, terms);
  term_set margin = terms_margin(scratch, terms, data->limits.max_size, MARGIN_LIMIT);
  if (grown.count + margin.count > size)
    add_best(scratch, &data->all, &grown, &margin, evidence, size - grown.count);
  /* In few variables, several whole margins have room. */
  while (margin.count > 0 && grown.count + margin.count <= size) {
    add_all(&grown, &margin);
    margin = terms_margin(scratch, &grown, data->limits.max_size, MARGIN_LIMIT);
  }
  pool_free(scratch);
  return grown;
}

term_set terms_thinned(pool *out, const term_set *terms, const double *squares, int64_t size,
                       double least) {
  pool *scratch = pool_new(out);
  term_lines lines = terms_lines(scratch, terms, terms);
  offer *offers = NEW(scratch, offer, terms->count);
  for (int64_t t = terms->count - 1; t >= 0; t--) {
    offers[t] = (offer){t == 0 ? INFINITY : fmax(offers[t].gain, squares[t]), t};
    for (int64_t i = lines.first[t]; i < lines.first[t + 1]; i++) {
      int64_t below = lines.all[i].below[0];
      if (below > 0 && below < t)
        offers[below].gain = fmax(offers[below].gain, offers[t].gain);
    }
  }
  sort_offers(pool_context(out), offers, terms->count);
  term_set thinned = terms_new(out, terms->bases, terms->modes, size);
  for (int64_t t = 0; t < size && offers[t].gain >= least; t++)
    terms_append(&thinned, term_at(terms, offers[t].term));
  pool_free(scratch);
  return thinned;
}
