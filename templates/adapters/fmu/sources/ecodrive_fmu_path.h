/* The FMU's files. FMI's paths are in UTF-8 on every system. */
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* The path of a file in the folder that a file: URI names. False if there is none that fits. */
bool ecodrive_fmu_path_in(char *path, size_t size, const char *folder_uri, const char *name);

/* For reading. NULL if it cannot be opened. */
FILE *ecodrive_fmu_path_open(const char *path);
