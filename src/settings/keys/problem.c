/* The keys of [problem]. The program knows the kinds. */
#include "settings/settings.h"

const key_spec problem_keys[] = {
    {"problem.kind", KEY_TEXT, .fallback = "field",
     .meaning = "What `run` solves: `field` is the exponential of a random field on a mesh, "
                "`exponent` that field itself, `gaussian` a normal density, `flow` the head and "
                "outflows of Darcy flow, `darcy` samples of that head, and "
                "`inversion` a posterior from sensor data"},
    {0},
};
