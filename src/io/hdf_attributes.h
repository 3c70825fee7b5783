/* The attributes of a group or dataset, which are read and written as the entries of a report. */
#ifndef IO_HDF_ATTRIBUTES_H
#define IO_HDF_ATTRIBUTES_H

#include "io/hdf.h"
#include "settings/report.h"
#include "settings/settings.h"

/* Local. Adds the attributes of `object` under their names, with `prefix` in front. Strings lose
 * their padding, a list of one entry counts as that entry, and what no report can hold is left
 * out. */
void hdf_read_attributes(const hdf_file *file, const char *object, const char *prefix,
                         exptt_report *report);

/* Local. The same in a new report. */
exptt_report *hdf_attributes(pool *out, const hdf_file *file, const char *object);

/* Local. Adds the stored report under "report", and its notes to those of `report`. */
void hdf_read_report(const hdf_file *file, exptt_report *report);

/* Local. Makes the notes of an input notes of this run. */
void hdf_repeat_notes(const hdf_file *file);

/* Collective. These write process 0's values, and make a group if there is no such object. The
 * report may be null; one whose entries differ between the processes is refused. */
void hdf_write_attributes(const hdf_file *file, const char *object, const exptt_report *report);
void hdf_set_text(const hdf_file *file, const char *object, const char *name, const char *text);
void hdf_set_flag(const hdf_file *file, const char *object, const char *name, bool value);
void hdf_set_integer(const hdf_file *file, const char *object, const char *name, int64_t value);

/* Collective. How a result was made, as docs/file-format.md says. Both may be null. */
void hdf_write_record(const hdf_file *file, const exptt_settings *settings,
                      const exptt_report *report);

/* Collective. The part of that which is the report's notes, or if it collects none, those of
 * report_of_run. */
void hdf_write_notes(const hdf_file *file, const exptt_report *report);

#endif
