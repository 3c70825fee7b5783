/* The functions of <exptt/flow.h>. */
#include "base/caller_rows.h"
#include "base/comm.h"
#include "base/machine.h"
#include "fit/samples.h"
#include "flow/draws.h"
#include "flow/forecast.h"
#include "flow/method.h"
#include "io/endings.h"
#include "io/hdf_attributes.h"
#include "mesh/formats/field_file.h"
#include "mesh/formats/train_with_mesh.h"
#include "mesh/linear_cell.h"
#include "tt/graded.h"
#include "tt/orthogonal.h"
#include "tt/own_laws.h"

#include <exptt/flow.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct exptt_flow {
  pool *memory;
  int64_t points;
  train *head;
  matrix moments; /* without a head */
  exptt_samples *outflows;
};

/* A host program that brings its own arrays may mean their seams, and gets a warning alone. */
static void require_usable(const exptt_mesh *mesh) {
  require_linear_cells(mesh, "the Darcy solve");
  if (mesh->seams && mesh->is_from_file)
    refuse(pool_context(mesh->memory), "%s", mesh->seams);
}

static double tolerance_of(const exptt_settings *settings) {
  return settings_number_or(settings, "solver.tol", strtod(EXPTT_FLOW_TOL, NULL));
}

static void report_choice(exptt_report *report, const exptt_mesh *mesh, const log_field *field,
                          const exptt_settings *settings, const flow_forecast *f) {
  report_text(report, "method", f->by_train ? "train" : "sampling");
  report_text(report, "method_reason", f->reason);
  report_text(report, "linear_solver", uses_multigrid(mesh, settings) ? "multigrid" : "cholesky");
  report_number(report, "nodes", (double)mesh->point_count);
  report_number(report, "modes", (double)field->modes);
}

static exptt_samples *outflow_samples(pool *out, const train *h, matrix y, matrix outflows) {
  exptt_samples *s = samples_new(out, y.rows, y.cols, outflows.cols, "");
  range mine = my_part(pool_context(out), outflows.cols);
  matrix_copy(s->points, y);
  restore_own_units(h, s->points);
  matrix_copy(s->values, matrix_cols(outflows, mine.first, mine.count));
  return s;
}

static flow_result solve_as_chosen(pool *out, const exptt_mesh *mesh, const train *h,
                                   log_field field, flow_task *task, const flow_forecast *choice) {
  pool *scratch = pool_new(out);
  const exptt_settings *settings = task->settings;
  flow_conditions conditions = conditions_from(scratch, mesh, settings);
  report_choice(task->report, mesh, &field, settings, choice);
  if (settings_is(settings, "flow.method", "auto"))
    log_line(pool_context(out), "method %s: %s", choice->by_train ? "train" : "sampling",
             choice->reason);
  task->checkpoint = flow_checkpoint(
      scratch, checkpoint_options_from(settings),
      choice->by_train ? "train" : pool_format(scratch, "sampling with seed %" PRIu64, task->seed),
      mesh, h, &conditions);
  task->may_give_up = choice->may_turn;
  task->problem = problem_new(scratch, mesh, field, &conditions, settings,
                              choice->by_train ? ROUGH_CORRECTIONS : EXACT_SOLVES);
  bool is_asked =
      settings_given(settings, "darcy.samples") || settings_given(settings, "output.outflow");
  random_stream stream = random_open(task->seed, "darcy", 0);
  task->asked =
      independent_samples(out, &task->problem->field,
                          is_asked ? settings_integer(settings, "darcy.samples") : 0, &stream);
  flow_result result = (choice->by_train ? solve_by_train : solve_by_sampling)(out, task);
  report_names(task->report, "outlets", conditions.names, conditions.outlets);
  report_number(task->report, "total_inflow", task->problem->total_load);
  task->checkpoint = NULL;
  pool_free(scratch);
  return result;
}

static bool has_sampled(pool *scratch, const exptt_settings *settings) {
  checkpoint *c = checkpoint_new(scratch, checkpoint_options_from(settings), OF_FLOW, "");
  if (!checkpoint_peek(c))
    return false;
  bool found = strstr(exptt_report_text(c->fields, "method"), "sampling");
  checkpoint_close(c);
  return found;
}

/* The forecast does not see how far into the tails a source puts the head, so `auto` may have to
 * turn to sampling. A checkpoint of sampling tells that it has. */
static flow_result solve(pool *out, const exptt_mesh *mesh, const train *h, flow_task *task) {
  pool *scratch = pool_new(out), *of_first = pool_new(out);
  log_field field = log_field_at_nodes(scratch, mesh, h);
  flow_forecast choice = forecast_flow(scratch, mesh, &field, task->settings, task->tolerance);
  bool has_turned = choice.may_turn && has_sampled(scratch, task->settings);
  flow_result result = {0};
  if (!has_turned)
    result = solve_as_chosen(of_first, mesh, h, field, task, &choice);
  if (has_turned || (result.shortfall && choice.may_turn)) {
    pool_free(of_first);
    choice.by_train = false;
    choice.reason = "a train has missed the tolerance; flow.method = train would try for longer";
    task->resumes = has_turned;
    result = solve_as_chosen(out, mesh, h, field, task, &choice);
  }
  pool_free(scratch);
  return result;
}

exptt_status exptt_flow_solve(const exptt_mesh *mesh, const exptt_train *h,
                              const exptt_settings *settings, exptt_flow **result,
                              exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(mesh));
  REQUIRE_ARGUMENT(call.context, h);
  REQUIRE_ARGUMENT(call.context, result);
  require_usable(mesh);
  profile_start(&call.context->profile);
  profile_enter(&call.context->profile, "setup");
  flow_task task = {.settings = settings,
                    .tolerance = tolerance_of(settings),
                    .seed = (uint64_t)settings_integer(settings, "solver.seed"),
                    .resumes = true,
                    .report = report};
  pool *memory = pool_new(call.memory);
  flow_result found = solve(memory, mesh, h, &task);
  exptt_flow *flow = NEW(memory, exptt_flow, 1);
  *flow = (exptt_flow){memory, mesh->point_count, found.head, .moments = found.moments};
  if (task.asked.rows > 0)
    flow->outflows = outflow_samples(memory, h, task.asked, found.outflows);
  if (flow->head)
    train_describe(train_take_variables(flow->head, h), report);
  report_flag(report, "converged", !found.shortfall);
  report_number(report, "tol", task.tolerance);
  report_number(report, "sampled_error", found.error);
  report_profile(call.context, gemm_gflops(call.memory), report);
  if (found.shortfall)
    note_not_converged(call.context, "%s", found.shortfall);
  return HAND_OVER(call, flow, result);
}

exptt_status exptt_flow_plan(const exptt_mesh *mesh, const exptt_train *h,
                             const exptt_settings *settings, exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(mesh));
  REQUIRE_ARGUMENT(call.context, h);
  exptt_context *context = call.context;
  require_usable(mesh);
  double held = comm_max_of(context, (double)context->bytes_held);
  double available = held - comm_max_of(context, -memory_to_spare(context->machine_processes));
  flow_conditions conditions = conditions_from(call.memory, mesh, settings);
  log_field field = log_field_at_nodes(call.memory, mesh, h);
  flow_forecast f = forecast_flow(call.memory, mesh, &field, settings, tolerance_of(settings));
  report_choice(report, mesh, &field, settings, &f);
  method_cost cost = f.by_train ? f.train : f.sampling;
  report_names(report, "outlets", conditions.names, conditions.outlets);
  report_number(report, "forecast.rank", f.rank);
  report_number(report, "forecast.solves", f.solves);
  report_number(report, "forecast.train_seconds", f.train.seconds);
  report_number(report, "forecast.sampling_seconds", f.sampling.seconds);
  report_number(report, "processes", context->size);
  report_number(report, "memory.bytes_per_process", round(held + cost.bytes));
  report_number(report, "memory.bytes_available", round(available));
  report_flag(report, "memory.fits", held + cost.bytes <= available);
  report_number(report, "memory.output_bytes", round(cost.output_bytes));
  return call_end(&call);
}

const exptt_train *exptt_flow_head(const exptt_flow *flow) {
  return flow ? flow->head : NULL;
}

const exptt_samples *exptt_flow_outflows(const exptt_flow *flow) {
  return flow ? flow->outflows : NULL;
}

static matrix moments_of(pool *out, const train *head) {
  matrix moments = matrix_zeros(out, head->spatial.rows, 3);
  const double *means = train_means(out, head);
  const double *log_deviations = train_log_norms(out, train_centred(out, head));
  for (int64_t j = 0; j < moments.rows; j++) {
    AT(moments, j, 0) = means[j];
    AT(moments, j, 1) = exp(2 * log_deviations[j]);
  }
  return moments;
}

exptt_status exptt_flow_moments(const exptt_flow *flow, double *moments) {
  COLLECTIVE_CALL(call, CONTEXT_OF(flow));
  matrix known = flow->head ? moments_of(call.memory, flow->head) : flow->moments;
  if (known.rows > 0)
    REQUIRE_ARGUMENT(call.context, moments);
  matrix_copy(matrix_view(moments, known.rows, known.cols), known);
  return call_end(&call);
}

static void write_moments(pool *scratch, const exptt_flow *flow, const char *path,
                          const exptt_mesh *mesh, const exptt_settings *settings,
                          const exptt_report *report) {
  if (mesh)
    mesh_require_nodes(mesh, flow->points, path);
  field_file *file = field_file_create(scratch, path, mesh, flow->points, settings);
  matrix moments = flow->head ? moments_of(scratch, flow->head) : flow->moments;
  matrix deviations = matrix_unset(scratch, moments.rows, 1);
  for (int64_t j = 0; j < deviations.rows; j++)
    deviations.data[j] = sqrt(AT(moments, j, 1));
  field_file_add(file, "mean", matrix_cols(moments, 0, 1));
  field_file_add(file, "variance", matrix_cols(moments, 1, 1));
  field_file_add(file, "standard_deviation", deviations);
  if (!flow->head)
    field_file_add(file, "mean_error", matrix_cols(moments, 2, 1));
  if (file->data)
    hdf_write_record(file->data, settings, report);
  else
    file->missed = exptt_report_number(report, "converged") == 0;
  field_file_commit(file);
}

exptt_status exptt_flow_write(const exptt_flow *flow, const char *path, const exptt_mesh *mesh,
                              const exptt_settings *settings, const exptt_report *report) {
  COLLECTIVE_CALL(call, CONTEXT_OF(flow));
  REQUIRE_ARGUMENT(call.context, path);
  require_on_all_or_none(call.context, mesh, "mesh");
  exptt_mesh nodal = mesh ? mesh_with_point_nodes(mesh) : (exptt_mesh){0};
  if (flow->head && ending_of(path) == ENDING_HDF5)
    train_with_mesh_write(call.memory, path, flow->head, mesh ? &nodal : NULL, settings, report);
  else
    write_moments(call.memory, flow, path, mesh ? &nodal : NULL, settings, report);
  return call_end(&call);
}

void exptt_flow_destroy(exptt_flow **flow) {
  DESTROY_HANDLE(flow);
}
