#include "bayes/predictions.h"

#include "base/comm.h"
#include "base/progress_meter.h"
#include "io/hdf_attributes.h"
#include "linalg/tall.h"
#include "mesh/formats/field_file.h"
#include "sampling/weights.h"

#include <math.h>

/* The heads are solved for at so many points, drawn by the weights: a standard error of about 2% of
 * the deviation. */
enum { DRAWS = 4096, BLOCK = 1024 };
/* Noise alone does not give this, even at a million sensors. */
static const double IMPLAUSIBLE_MISFIT = 6;

/* sums[j, :] gains the weighted sums of the offsets of values[j, :] from origins[j], and of their
 * squares. */
static void add_offsets(matrix sums, matrix origins, matrix values, const double *weights) {
  for (int64_t j = 0; j < values.rows; j++)
    for (int64_t i = 0; i < values.cols; i++) {
      double offset = AT(values, j, i) - AT(origins, j, 0);
      AT(sums, j, 0) += weights[i] * offset;
      AT(sums, j, 1) += weights[i] * offset * offset;
    }
}

/* (own points + sensors + outlets, y.rows): the heads, their misfits and the outflows. */
static matrix quantities_at(pool *out, const flow_model *model, matrix y) {
  matrix outflows = matrix_unset(out, y.rows, model->problem->outlets);
  matrix heads = problem_solve(model->problem, y, 0, outflows);
  matrix misfits = flow_model_differences(out, model, heads);
  noise_whiten(&(noise_law){.deviations = model->noise.deviations}, misfits);
  return matrix_above(out, heads, matrix_transposed(out, matrix_beside(out, misfits, outflows)));
}

/* The means and deviations of those. Sets the effective number of points behind them. */
static matrix solved_moments(pool *out, const exptt_posterior *p, const flow_model *model,
                             double *effective) {
  exptt_context *context = pool_context(out);
  weighted_draws kept = p->estimate.kept;
  int64_t *picks = systematic_resample(out, kept.log_weights, kept.x.rows, DRAWS, 0.5), count = 0;
  comm_broadcast(context, picks, DRAWS * sizeof *picks, 0);
  double *weights = NEW(out, double, DRAWS);
  for (int64_t k = 0; k < DRAWS; k++) {
    if (count == 0 || picks[k] != picks[count - 1])
      picks[count++] = picks[k];
    weights[count - 1] += 1.0 / DRAWS;
  }
  *effective = 1 / (1.0 / DRAWS + 1 / (p->estimate.effective_share * (double)kept.x.rows));
  matrix y = model_variables(out, &p->model, matrix_pick_rows(out, kept.x, picks, count));
  bool is_whole = model->problem->piece->is_whole;
  range mine = is_whole ? my_part(context, count) : (range){0, count};
  matrix origins = quantities_at(out, model, matrix_rows(y, 0, 1));
  matrix sums = matrix_zeros(out, origins.rows, 2);
  y = matrix_rows(y, mine.first, mine.count);
  progress_meter loop = meter_begin(context, "predictions", (double)y.rows);
  for (int64_t first = 0; first < y.rows; first += LANES) {
    pool *scratch = pool_new(out);
    add_offsets(sums, origins, quantities_at(scratch, model, matrix_block(y, first, LANES)),
                weights + mine.first + first);
    pool_free(scratch);
    meter_at(&loop, (double)first);
  }
  meter_end(&loop);
  if (is_whole)
    comm_sum_matrix(context, sums);
  for (int64_t j = 0; j < sums.rows; j++) {
    AT(sums, j, 1) = sqrt(fmax(AT(sums, j, 1) - pow(AT(sums, j, 0), 2), 0));
    AT(sums, j, 0) += AT(origins, j, 0);
  }
  return sums;
}

/* (my nodes, 2): the mean and deviation of h = mean + rows frame, from those of the frame. */
static matrix exponent_moments(pool *out, const exptt_posterior *p, const log_field *field) {
  weighted_draws kept = p->estimate.kept;
  matrix frame = log_field_frame(out, field, model_variables(out, &p->model, kept.x));
  matrix roots = matrix_unset(out, frame.rows, 1);
  for (int64_t i = 0; i < frame.rows; i++)
    roots.data[i] = exp(kept.log_weights[i] / 2);
  matrix_scale_rows(frame, roots.data);
  matrix mean = multiply(out, TN, roots, frame), moments = matrix_unset(out, field->rows.rows, 2);
  gemm(NN, -1, roots, mean, 1, frame);
  matrix covariance = matrix_gram(out, frame);
  matrix_copy(matrix_cols(moments, 0, 1), field->mean);
  gemm(NT, 1, field->rows, mean, 1, matrix_cols(moments, 0, 1));
  for (int64_t first = 0; first < moments.rows; first += BLOCK) {
    pool *scratch = pool_new(out);
    matrix rows = matrix_block(field->rows, first, BLOCK);
    matrix image = multiply(scratch, NN, rows, covariance);
    for (int64_t j = 0; j < rows.rows; j++)
      AT(moments, first + j, 1) =
          sqrt(fmax(vector_dot(matrix_row(rows, j), matrix_row(image, j), rows.cols), 0));
    pool_free(scratch);
  }
  return moments;
}

/* (my points, 1): each sensor's mean misfit at its nearest point, or the largest of several. */
static matrix misfit_field(pool *out, const sensor_set *sensors, matrix misfits, range mine) {
  matrix field = matrix_zeros(out, mine.count, 1);
  for (int64_t j = 0; j < sensors->count; j++) {
    const sensor *s = &sensors->items[j];
    int nearest = 0;
    for (int k = 0; k < CORNER_LIMIT; k++)
      nearest = s->weights[k] > s->weights[nearest] ? k : nearest;
    int64_t row = s->points[nearest] - mine.first;
    if (row >= 0 && row < mine.count && fabs(AT(misfits, j, 0)) > fabs(field.data[row]))
      field.data[row] = AT(misfits, j, 0);
  }
  return field;
}

static void write_maps(pool *scratch, const char *path, const exptt_posterior *p,
                       const flow_model *model, const exptt_mesh *mesh, matrix heads,
                       matrix misfits) {
  exptt_context *context = pool_context(scratch);
  range mine = my_part(context, mesh->point_count);
  matrix h = exponent_moments(scratch, p, &model->at_nodes);
  heads = piece_rows_to_source(scratch, model->problem->piece, heads);
  matrix positions = sensor_rows(scratch, &model->sensors, mesh->points, mine);
  comm_sum_matrix(context, positions);
  field_file *file = field_file_create(scratch, path, mesh, mesh_node_count(mesh), NULL);
  field_file_add(file, "log_conductivity_mean", matrix_cols(h, 0, 1));
  field_file_add(file, "log_conductivity_deviation", matrix_cols(h, 1, 1));
  /* Heads lie on the points, also for a coefficient on the cells. */
  file->nodes = mesh->point_count;
  file->on_cells = false;
  field_file_add(file, "head_mean", matrix_cols(heads, 0, 1));
  field_file_add(file, "head_deviation", matrix_cols(heads, 1, 1));
  field_file_add(file, "sensor_misfit", misfit_field(scratch, &model->sensors, misfits, mine));
  hdf_write_matrix(file->data, "/sensors/positions", misfits.rows, my_rows(context, positions));
  hdf_write_matrix(file->data, "/sensors/misfit", misfits.rows, my_rows(context, misfits));
  hdf_set_flag(file->data, "/", "converged", p->converged);
  hdf_write_notes(file->data, NULL);
  field_file_commit(file);
}

void predict(pool *parent, const exptt_posterior *p, const flow_model *model,
             const exptt_mesh *mesh, const char *maps, exptt_report *report) {
  pool *scratch = pool_new(parent);
  const flow_problem *problem = model->problem;
  double effective = 0;
  matrix all = solved_moments(scratch, p, model, &effective);
  matrix misfits = matrix_rows(all, problem->piece->owned, model->sensors.count);
  matrix lists = matrix_transposed(scratch, misfits);
  report_list(report, "sensor_misfit.mean", matrix_row(lists, 0), lists.cols);
  report_list(report, "sensor_misfit.deviation", matrix_row(lists, 1), lists.cols);
  double worst = matrix_largest(matrix_rows(lists, 0, 1));
  if (worst > IMPLAUSIBLE_MISFIT)
    log_note(pool_context(scratch),
             "note: the posterior misses a datum by %.3g times its noise; check the data, their "
             "units and noise, and the boundaries",
             worst);
  report_names(report, "outlets", problem->names, problem->outlets);
  for (int64_t k = 0; k < problem->outlets; k++) {
    static const char *const keys[] = {"mean", "mean_error", "variance"};
    const double *row = matrix_row(all, all.rows - problem->outlets + k);
    const double figures[] = {row[0], row[1] / sqrt(effective), row[1] * row[1]};
    for (int64_t i = 0; i < LENGTH(keys); i++)
      report_number_at(report, (const char *[]){"outflow", problem->names[k], keys[i], NULL},
                       figures[i]);
  }
  if (maps)
    write_maps(scratch, maps, p, model, mesh, matrix_rows(all, 0, problem->piece->owned), misfits);
  pool_free(scratch);
}
