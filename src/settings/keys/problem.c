/* The keys of [problem]. The program knows the kinds. */
#include "settings/settings.h"

const key_spec problem_keys[] = {{"problem.kind", KEY_TEXT, .fallback = "field"}, {0}};
