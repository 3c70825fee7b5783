/* Notes on keys that are set, but whose value nothing has asked for. A part that reads a key only
 * where it uses it therefore needs no rule of its own to say when it has no effect. */
#ifndef SETTINGS_UNREAD_H
#define SETTINGS_UNREAD_H

#include "settings/settings.h"

/* Local. Logs one note for each such key that starts with `prefix`, and never a second. A part
 * that owns a section calls it when it is done, so that the note comes before the long work. */
void settings_note_unread(const exptt_context *context, const exptt_settings *settings,
                          const char *prefix);

#endif
