/* The keys of [posterior]. */
#include "settings/settings.h"

const key_spec posterior_keys[] = {
    {"posterior.samples", KEY_INTEGER, "1000", .low = 1, .high = 2e9,
     .meaning = "The number of samples to write"},
    {"posterior.model_tol", KEY_NUMBER, "0.03", .low = 1e-8, .high = 1,
     .meaning = "For `inversion`: the goal for three standard errors, against the finite-element "
                "model, of the log evidence, and of each mean and deviation over the deviation"},
    {"posterior.max_samples", KEY_INTEGER, "4194304", .low = 8192, .high = 268435456,
     .meaning = "The most weighted samples for the evidence and the moments"},
    {"posterior.surrogate", KEY_CHOICE, "auto", .choices = "auto reduced none",
     .meaning = "For `inversion`: whether the flow's reduced system guides the search. `auto` "
                "keeps it while it is faster than the solver"},
    {"output.maps", KEY_PATH,
     .meaning =
         "For `inversion`: an `.xdmf` or `.h5` file for the posterior mean and deviation of the "
         "log-conductivity and the head"},
    {0},
};
