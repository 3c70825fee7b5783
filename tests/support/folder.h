/* A temporary folder that all processes share. All is collective, and made in test_pool. */
#ifndef SUPPORT_FOLDER_H
#define SUPPORT_FOLDER_H

const char *shared_folder(void);

/* Writes the text, and returns the file's path. */
const char *text_file(const char *folder, const char *name, const char *text);

void remove_file(const char *file);

/* Fails if anything but `file` is left in the folder. */
void remove_folder(const char *folder, const char *file);

#endif
