/* The keys of [output]. */
#include "settings/settings.h"

const key_spec output_keys[] = {
    {"output.file", KEY_PATH, .meaning = "The file for the result; without it, `run` only reports"},
    {"output.exponent", KEY_PATH, .meaning = "A second file, for the exponent"},
    {"output.outflow", KEY_PATH,
     .meaning =
         "For a flow: a file of samples for `fit`, with the outflows at `darcy.samples` random y"},
    {"output.writes", KEY_CHOICE, "independent", .choices = "independent collective",
     .meaning =
         "How several processes write an HDF5 file through MPI-IO: each by itself, or together"},
    {"output.hints", KEY_TEXT,
     .meaning = "Hints for MPI-IO, with blanks between, such as `striping_factor=16 cb_nodes=4`"},
    {0},
};
