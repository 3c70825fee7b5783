#include "exp/options.h"

#include "base/round_off.h"
#include "base/size_limits.h"

#include <math.h>

/* Ranks would grow without end in pursuit of a tolerance below round-off. */
enum { RANK_AT_ROUND_OFF = 64 };

solver_options solver_options_from(const exptt_settings *settings) {
  return solver_options_for(settings, settings_number(settings, "solver.tol"));
}

solver_options solver_options_for(const exptt_settings *settings, double tolerance) {
  solver_options options = {.settings = settings,
                            .tolerance = tolerance,
                            .max_rank = settings_integer(settings, "solver.max_rank"),
                            .max_size = settings_integer(settings, "solver.max_degree") + 1,
                            .max_sweeps = settings_integer(settings, "solver.max_sweeps"),
                            .seed = (uint64_t)settings_integer(settings, "solver.seed")};
  options.pointwise_tolerance = settings_number_or(settings, "solver.pointwise_tol", INFINITY);
  if (options.tolerance <= SMALLEST_TOLERANCE && !settings_given(settings, "solver.max_rank"))
    options.max_rank = RANK_AT_ROUND_OFF;
  return options;
}

solver_options exponential_options(const exptt_settings *settings) {
  solver_options options = solver_options_from(settings);
  options.as_sum = settings_is(settings, "solver.form", "sum");
  if (options.as_sum && !settings_given(settings, "solver.max_rank"))
    options.max_rank = RANK_LIMIT;
  return options;
}

bool is_closed_form_allowed(const exptt_settings *settings) {
  return settings_is(settings, "solver.method", "auto") ||
         settings_is(settings, "solver.method", "closed-form");
}

local_solver chosen_local_solver(const solver_options *options) {
  const char *const solvers[] = {[SOLVER_AUTO] = "auto",
                                 [SOLVER_CG] = "cg",
                                 [SOLVER_LAPACK] = "lapack",
                                 [SOLVER_SCALAPACK] = "scalapack"};
  for (int i = 0; i < LENGTH(solvers); i++)
    if (settings_is(options->settings, "solver.local_solver", solvers[i]))
      return (local_solver)i;
  return SOLVER_AUTO;
}
