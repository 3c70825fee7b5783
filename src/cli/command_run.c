#include "../base/spelling.h"
#include "job.h"
#include "problem.h"

#include <strings.h>

#define PROBLEM(name) extern const problem name##_problem;
#include "problems.h"
#undef PROBLEM

static const problem *const problems[] = {
#define PROBLEM(name) &name##_problem,
#include "problems.h" // NOLINT(readability-duplicate-include)
#undef PROBLEM
    NULL};

static const problem *chosen_problem(const job *work) {
  const problem *const *entry = problems;
  while (*entry &&
         strcasecmp((*entry)->name, exptt_settings_get(work->settings, "problem.kind")) != 0)
    entry++;
  return *entry;
}

static exptt_status run(job *work) {
  const problem *chosen = chosen_problem(work);
  if (!chosen) {
    suggestion nearest = {.typed = exptt_settings_get(work->settings, "problem.kind")};
    for (const problem *const *entry = problems; *entry; entry++)
      suggestion_offer(&nearest, (*entry)->name);
    return job_fail(work, EXPTT_BAD_INPUT, "%s: unknown problem.kind '%s'%s", work->operands[0],
                    nearest.typed, nearest.name ? nearest.text : "; 'man exptt' lists the kinds");
  }
  exptt_status status = chosen->run(work);
  if (has_result(status) && !is_dry_run(work))
    TRY(exptt_report_add_usage(work->report));
  return status;
}

static void summarise(const job *work) {
  chosen_problem(work)->summarise(work);
}

static const option options[] = {
    {"-o", "OUT.h5", "output.file", .help = "the file to write"},
    FORM_OPTION,
    {"--get", "SECTION.KEY", .help = "print the value that the run would use, and solve nothing"},
    {0}};

static const own_default defaults[] = {
    {"solver.tol", EXPTT_POSTERIOR_TOL, "for an inversion"},
    {"solver.tol", EXPTT_FLOW_TOL, "for a flow"},
    {"solver.max_rank", EXPTT_POSTERIOR_MAX_RANK, "for an inversion"},
    RANK_AT_ROUND_OFF,
    {0}};

const command run_command = {.name = "run",
                             .operands = {"CONFIG.ini"},
                             .purpose = "Solves the problem that a config describes.",
                             .options = options,
                             .shared_options = solver_options,
                             .defaults = defaults,
                             .takes_settings = true,
                             .reads_config = true,
                             .resumes = true,
                             .run = run,
                             .summarise = summarise};
