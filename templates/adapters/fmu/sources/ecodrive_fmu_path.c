#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef _WIN32
#include <windows.h>
#endif

#include "ecodrive_fmu_hidden.h"
#include "ecodrive_fmu_path.h"

static const char *after(const char *text, const char *start) {
    return (strncmp(text, start, strlen(start)) == 0) ? (text + strlen(start)) : NULL;
}

/* Simulators write file:/a, file:///a or file://localhost/a. Any other host is a Windows share. */
static const char *local_part(const char *uri) {
    const char *rest = after(uri, "file:");
    if (rest == NULL) {
        return NULL;
    }
    if (after(rest, "//localhost/") != NULL) {
        rest = after(rest, "//localhost");
    } else if (after(rest, "///") != NULL) {
        rest = after(rest, "//");
    }
#ifdef _WIN32
    const char *drive = rest + strspn(rest, "/");
    if (isalpha((unsigned char)drive[0]) && (drive[1] == ':')) {
        rest = drive;
    }
#endif
    return rest;
}

bool ecodrive_fmu_path_in(char *path, size_t size, const char *folder_uri, const char *name) {
    const char *rest = (folder_uri != NULL) ? local_part(folder_uri) : NULL;
    size_t length = 0U;
    if ((rest == NULL) || ((strlen(rest) + strlen(name) + 2U) > size)) {
        return false;
    }
    for (; *rest != '\0'; rest++) {
        path[length] = *rest;
        if ((*rest == '%') && isxdigit((unsigned char)rest[1]) &&
            isxdigit((unsigned char)rest[2])) {
            const char digits[] = {rest[1], rest[2], '\0'};
            path[length] = (char)strtol(digits, NULL, 16);
            rest += 2;
        }
        length++;
    }
    path[length] = '/';
    (void)memcpy(&path[length + 1U], name, strlen(name) + 1U);
    return true;
}

FILE *ecodrive_fmu_path_open(const char *path) {
#ifdef _WIN32
    /* There fopen would take the path to be in the local code page. */
    const int length = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, NULL, 0);
    wchar_t *wide = (length > 0) ? calloc((size_t)length, sizeof(*wide)) : NULL;
    if (wide != NULL) {
        (void)MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, length);
        FILE *file = _wfopen(wide, L"rb");
        free(wide);
        return file;
    }
#endif
    return fopen(path, "rb");
}
