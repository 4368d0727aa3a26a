#include <locale.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ecodrive_fmu_hidden.h"
#include "ecodrive_fmu_path.h"
#include "ecodrive_fmu_road.h"

#define LONGEST_LINE 512
#define MAX_POINTS 5000000L
#define BLANKS " \t\r\n"
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

static const char *const column_names[ROAD_COLUMNS] = {"distance_m", "elevation_m", "min_speed_mps",
    "max_speed_mps", "delay_ahead_s", "spare_ahead_s"};

/* For each cell of a row, which of those it holds. */
typedef struct {
    int cells;
    int column[ROAD_COLUMNS];
} layout_t;

/* Cuts the next cell off a row, and trims it. The rest is NULL after the last. */
static char *next_cell(char **rest) {
    char *cell = *rest + strspn(*rest, BLANKS);
    char *end = cell + strcspn(cell, ",");
    *rest = (*end == ',') ? (end + 1) : NULL;
    while ((end > cell) && (strchr(BLANKS, end[-1]) != NULL)) {
        end--;
    }
    *end = '\0';
    return cell;
}

static const char *read_header(char *row, layout_t *layout) {
    bool seen[ROAD_COLUMNS] = {false};
    char *rest = (strncmp(row, BYTE_ORDER_MARK, 3U) == 0) ? (row + 3) : row;
    while (rest != NULL) {
        const char *cell = next_cell(&rest);
        int column = 0;
        while ((column < ROAD_COLUMNS) && (strcmp(cell, column_names[column]) != 0)) {
            column++;
        }
        if ((column == ROAD_COLUMNS) || seen[column]) {
            return "expected a header of distance_m, elevation_m and optionally min_speed_mps, "
                   "max_speed_mps, delay_ahead_s and spare_ahead_s, each once, with commas between";
        }
        seen[column] = true;
        layout->column[layout->cells++] = column;
    }
    return (seen[0] && seen[1]) ? NULL : "the header needs distance_m and elevation_m";
}

/* The file has decimal points, whatever the simulator's locale. */
static bool read_number(char *cell, ecodrive_real_t *value) {
    char *point = strchr(cell, '.');
    char *end;
    if (point != NULL) {
        *point = localeconv()->decimal_point[0];
    }
    const double number = strtod(cell, &end);
    *value = (ecodrive_real_t)number;
    return (end != cell) && (*end == '\0') && (number > -1.0e8) && (number < 1.0e8);
}

static bool make_room(ecodrive_fmu_road_t *road, const layout_t *layout) {
    road->capacity = (2 * road->capacity) + 1024;
    for (int cell = 0; cell < layout->cells; cell++) {
        ecodrive_real_t **column = &road->columns[layout->column[cell]];
        ecodrive_real_t *grown = realloc(*column, (size_t)road->capacity * sizeof(**column));
        if (grown == NULL) {
            return false;
        }
        *column = grown;
    }
    return true;
}

static const char *read_point(char *row, const layout_t *layout, ecodrive_fmu_road_t *road) {
    const int32_t point = road->road.count;
    char *rest = row;
    if ((point >= MAX_POINTS) || ((point == road->capacity) && !make_room(road, layout))) {
        return "there are too many points";
    }
    for (int cell = 0; cell < layout->cells; cell++) {
        ecodrive_real_t *value = &road->columns[layout->column[cell]][point];
        if ((rest == NULL) || !read_number(next_cell(&rest), value)) {
            return "expected a finite number, with a decimal point, in every column";
        }
    }
    if (rest != NULL) {
        return "there are more cells than in the header";
    }
    if ((point > 0) && (road->columns[0][point] <= road->columns[0][point - 1])) {
        return "distance_m must rise from row to row";
    }
    road->road.count++;
    return NULL;
}

const char *ecodrive_fmu_road_read(ecodrive_fmu_road_t *road, const char *path, long *line) {
    FILE *file = ecodrive_fmu_path_open(path);
    const char *fault = NULL;
    layout_t layout = {0, {0}};
    char row[LONGEST_LINE];
    *line = 0;
    if (file == NULL) {
        return "the file cannot be opened";
    }
    while ((fault == NULL) && (fgets(row, LONGEST_LINE, file) != NULL)) {
        (*line)++;
        if (strlen(row) == (LONGEST_LINE - 1)) {
            fault = "the line is too long";
        } else if (row[strspn(row, BLANKS)] != '\0') {
            fault =
                (layout.cells == 0) ? read_header(row, &layout) : read_point(row, &layout, road);
        }
    }
    (void)fclose(file);
    road->road.distance_m = road->columns[0];
    road->road.elevation_m = road->columns[1];
    road->road.min_speed_mps = road->columns[2];
    road->road.max_speed_mps = road->columns[3];
    road->road.delay_ahead_s = road->columns[4];
    road->road.spare_ahead_s = road->columns[5];
    if ((fault == NULL) && (road->columns[3] != NULL)) {
        road->lowered_mps = calloc((size_t)road->capacity, sizeof(*road->lowered_mps));
        fault = (road->lowered_mps == NULL) ? "there are too many points" : NULL;
    }
    return ((fault == NULL) && (road->road.count < 2)) ? "a road needs two points" : fault;
}

ecodrive_road_t ecodrive_fmu_road_lowered(ecodrive_fmu_road_t *road, ecodrive_real_t margin_mps) {
    ecodrive_road_t lowered = road->road;
    if ((margin_mps > 0) && (road->lowered_mps != NULL)) {
        for (int32_t point = 0; point < lowered.count; point++) {
            const ecodrive_real_t limit_mps = road->road.max_speed_mps[point];
            road->lowered_mps[point] = limit_mps - ((limit_mps > margin_mps) ? margin_mps : 0);
        }
        lowered.max_speed_mps = road->lowered_mps;
    }
    return lowered;
}

bool ecodrive_fmu_road_equals(const ecodrive_fmu_road_t *one, const ecodrive_fmu_road_t *other) {
    const size_t size = (size_t)one->road.count * sizeof(ecodrive_real_t);
    bool equal = one->road.count == other->road.count;
    for (int column = 0; equal && (column < ROAD_COLUMNS); column++) {
        const ecodrive_real_t *ours = one->columns[column];
        const ecodrive_real_t *theirs = other->columns[column];
        equal = ((ours == NULL) || (theirs == NULL)) ? (ours == theirs)
                                                     : (memcmp(ours, theirs, size) == 0);
    }
    return equal;
}

void ecodrive_fmu_road_free(ecodrive_fmu_road_t *road) {
    for (int column = 0; column < ROAD_COLUMNS; column++) {
        free(road->columns[column]);
    }
    free(road->lowered_mps);
    (void)memset(road, 0, sizeof(*road));
}
