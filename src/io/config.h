/* Config files. */
#ifndef IO_CONFIG_H
#define IO_CONFIG_H

#include "io/source.h"
#include "settings/settings.h"

/* Local. Sets the keys that the text sets. Relative paths start from the folder of `file.name`. */
void config_parse(pool *parent, source file, exptt_settings *settings);

#endif
