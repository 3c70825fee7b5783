/* The datasets of `exptt stats`, as docs/statistics.md lists them. */
#ifndef STATS_STATS_FILE_H
#define STATS_STATS_FILE_H

#include "mesh/formats/field_file.h"
#include "stats/subject.h"

/* Collective. Adds the moments, a realisation for each row of `points`, and a chaos coefficient for
 * each row of `degrees`. The caller commits the file. */
void stats_store(field_file *file, const subject *f, node_moments moments, matrix points,
                 matrix degrees);

#endif
