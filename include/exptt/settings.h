/* Settings: the keys of a config file, such as "solver.tol", with checked values.
 * Wherever a function takes settings, a null pointer stands for the defaults. */
#ifndef EXPTT_SETTINGS_H
#define EXPTT_SETTINGS_H

#include <exptt/context.h>

typedef struct exptt_settings exptt_settings;

/* Local. Every key starts at its default. */
EXPTT_API exptt_status exptt_settings_create(exptt_context *context, exptt_settings **settings);

/* Local. */
EXPTT_API void exptt_settings_destroy(exptt_settings **settings);

/* Local, but every process must end up with the same values. Refuses an unknown key, or a value
 * that the key does not take. */
EXPTT_API exptt_status exptt_settings_set(exptt_settings *settings, const char *key,
                                          const char *value);

/* Local, likewise. Gives the key its default again, as if it had never been set. */
EXPTT_API exptt_status exptt_settings_unset(exptt_settings *settings, const char *key);

/* Local. Logs a note for each key that is set, but that no function has read since, not even
 * exptt_settings_get. Call it after the work. */
EXPTT_API void exptt_settings_note_unread(const exptt_settings *settings);

/* Local. The key's value or default; null for an unknown key, or one with neither.
 * It is valid until the key is set again. */
EXPTT_API const char *exptt_settings_get(const exptt_settings *settings, const char *key);

#endif
