/* The calls of FMI 2.0 co-simulation. */
#include <stdlib.h>
#include <string.h>

#include "ecodrive_fmu_path.h"
#include "ecodrive_fmu_prefix.h"
#include "ecodrive_fmu_road.h"
#include "ecodrive_fmu_tasks.h"
#include "ecodrive_fmu_variables.h"

#define LONGEST_TEXT 4096U
#define LONGEST_STEP_S 3600.0
#define BAD_CALIBRATION "A calibration value is outside its limits."

typedef enum { INITIALISING, INITIALISED, STEPPING } phase_t;

typedef struct {
    ecodrive_fmu_tasks_t tasks;
    values_t values;
    ecodrive_fmu_road_t road;
    char road_file[LONGEST_TEXT];
    char carried_road[LONGEST_TEXT];
    char name[LONGEST_TEXT];
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
    phase_t phase;
    bool has_first_outputs;
} instance_t;

static fmi2Status refuse(fmi2Component c, const char *message) {
    const instance_t *self = c;
    if (self->logger != NULL) {
        self->logger(self->environment, self->name, fmi2Error, "logStatusError", "%s", message);
    }
    return fmi2Error;
}

static void store(values_t *values, const struct variable *variable, double value) {
    void *field = (char *)values + variable->offset;
    if (variable->is_integer) {
        *(int32_t *)field = (int32_t)value;
    } else {
        *(ecodrive_real_t *)field = (ecodrive_real_t)value;
    }
}

static fmi2Status set_number(instance_t *self, fmi2ValueReference at, bool integer, double value) {
    if ((at >= NUMBERS) || (variables[at].is_integer != integer) || variables[at].is_output) {
        return refuse(self, "There is no input or parameter of that type and value reference.");
    }
    if ((variables[at].offset == offsetof(values_t, plan_period_s)) &&
        !((value > 0.0) && (value <= LONGEST_STEP_S))) {
        return refuse(self, "plan_period_s must be from 0 to 3600 s.");
    }
    store(&self->values, &variables[at], value);
    /* Simulators write the start values to inputs that are not connected. */
    self->values.given |= (value != variables[at].start) ? variables[at].optional : 0U;
    self->has_first_outputs = false;
    return fmi2OK;
}

/* What the first step will give for these inputs. That step starts afresh. */
static bool find_first_outputs(instance_t *self) {
    if ((self->phase == INITIALISING) && !self->has_first_outputs) {
        const double period_s = (double)self->values.calibration.control_period_s;
        self->has_first_outputs =
            ecodrive_fmu_tasks_start(&self->tasks, &self->values) &&
            ecodrive_fmu_tasks_run(&self->tasks, &self->values, &self->road, period_s);
        return self->has_first_outputs;
    }
    return true;
}

static const void *find_number(instance_t *self, fmi2ValueReference at, bool integer) {
    if ((at >= NUMBERS) || (variables[at].is_integer != integer)) {
        (void)refuse(self, "There is no variable of that type and value reference.");
        return NULL;
    }
    if (variables[at].is_output && !find_first_outputs(self)) {
        (void)refuse(self, BAD_CALIBRATION);
        return NULL;
    }
    return (const char *)&self->values + variables[at].offset;
}

/* A file that cannot be read leaves the road as it was. An empty name means the carried one. */
static fmi2Status set_road(instance_t *self, const char *file) {
    const char *path = (file[0] != '\0') ? file : self->carried_road;
    ecodrive_fmu_road_t road;
    long line = 0;
    (void)memset(&road, 0, sizeof(road));
    const char *fault = (strlen(path) >= LONGEST_TEXT) ? "the path is too long" : NULL;
    if ((fault == NULL) && (path[0] != '\0')) {
        fault = ecodrive_fmu_road_read(&road, path, &line);
    }
    if (fault != NULL) {
        ecodrive_fmu_road_free(&road);
        if (self->logger != NULL) {
            self->logger(self->environment, self->name, fmi2Error, "logStatusError",
                "road_file %s, line %ld: %s.", path, line, fault);
        }
        return fmi2Error;
    }
    /* Some simulators set every parameter again before each step. */
    if ((self->phase == STEPPING) && !ecodrive_fmu_road_equals(&road, &self->road)) {
        ecodrive_fmu_tasks_change_road(&self->tasks);
    }
    ecodrive_fmu_road_free(&self->road);
    self->road = road;
    self->has_first_outputs = false;
    (void)memmove(self->road_file, file, strlen(file) + 1U);
    return fmi2OK;
}

static fmi2Status reset(instance_t *self) {
    for (size_t i = 0U; i < NUMBERS; i++) {
        store(&self->values, &variables[i], variables[i].start);
    }
    self->phase = INITIALISING;
    self->values.given = 0U;
    return set_road(self, "");
}

FMI2_Export const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }

FMI2_Export const char *fmi2GetVersion(void) { return fmi2Version; }

FMI2_Export fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid,
    fmi2String resources, const fmi2CallbackFunctions *functions, fmi2Boolean visible,
    fmi2Boolean logging) {
    instance_t *self = ((name != NULL) && (functions != NULL)) ? calloc(1U, sizeof(*self)) : NULL;
    (void)visible, (void)logging;
    if (self == NULL) {
        return NULL;
    }
    (void)strncpy(self->name, name, LONGEST_TEXT - 1U);
    self->logger = functions->logger;
    self->environment = functions->componentEnvironment;
    fmi2Status status;
    if ((type != fmi2CoSimulation) || (guid == NULL) || (strcmp(guid, GUID) != 0)) {
        status = refuse(self, "This FMU is for co-simulation, with its own modelDescription.xml.");
    } else if ((strlen(CARRIED_ROAD) > 0U) &&
               !ecodrive_fmu_path_in(self->carried_road, LONGEST_TEXT, resources, CARRIED_ROAD)) {
        status = refuse(self, "The road is in the resources folder, which needs a file: URI.");
    } else {
        status = reset(self);
    }
    if (status != fmi2OK) {
        free(self);
        return NULL;
    }
    return self;
}

FMI2_Export void fmi2FreeInstance(fmi2Component c) {
    instance_t *self = c;
    if (self != NULL) {
        ecodrive_fmu_road_free(&self->road);
        free(self);
    }
}

FMI2_Export fmi2Status fmi2Reset(fmi2Component c) { return reset(c); }

FMI2_Export fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    instance_t *self = c;
    if (!find_first_outputs(self)) {
        return refuse(c, BAD_CALIBRATION);
    }
    self->phase = INITIALISED;
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2DoStep(
    fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback) {
    instance_t *self = c;
    (void)time, (void)no_rollback;
    if ((self->phase == INITIALISING) || !((step > 0.0) && (step <= LONGEST_STEP_S))) {
        return refuse(c, "A step needs an initialised FMU, and a size from 0 to 3600 s.");
    }
    if ((self->phase == INITIALISED) && !ecodrive_fmu_tasks_start(&self->tasks, &self->values)) {
        return refuse(c, BAD_CALIBRATION);
    }
    self->phase = STEPPING;
    return ecodrive_fmu_tasks_run(&self->tasks, &self->values, &self->road, step)
               ? fmi2OK
               : refuse(c, BAD_CALIBRATION);
}

FMI2_Export fmi2Status fmi2GetReal(
    fmi2Component c, const fmi2ValueReference at[], size_t n, fmi2Real value[]) {
    for (size_t i = 0U; i < n; i++) {
        const ecodrive_real_t *field = find_number(c, at[i], false);
        if (field == NULL) {
            return fmi2Error;
        }
        value[i] = (fmi2Real)*field;
    }
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2GetInteger(
    fmi2Component c, const fmi2ValueReference at[], size_t n, fmi2Integer value[]) {
    for (size_t i = 0U; i < n; i++) {
        const int32_t *field = find_number(c, at[i], true);
        if (field == NULL) {
            return fmi2Error;
        }
        value[i] = (fmi2Integer)*field;
    }
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2GetString(
    fmi2Component c, const fmi2ValueReference at[], size_t n, fmi2String value[]) {
    for (size_t i = 0U; i < n; i++) {
        if (at[i] != ROAD_FILE_REFERENCE) {
            return refuse(c, "The only string is road_file.");
        }
        value[i] = ((const instance_t *)c)->road_file;
    }
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2SetReal(
    fmi2Component c, const fmi2ValueReference at[], size_t n, const fmi2Real value[]) {
    fmi2Status status = fmi2OK;
    for (size_t i = 0U; (i < n) && (status == fmi2OK); i++) {
        status = set_number(c, at[i], false, value[i]);
    }
    return status;
}

FMI2_Export fmi2Status fmi2SetInteger(
    fmi2Component c, const fmi2ValueReference at[], size_t n, const fmi2Integer value[]) {
    fmi2Status status = fmi2OK;
    for (size_t i = 0U; (i < n) && (status == fmi2OK); i++) {
        status = set_number(c, at[i], true, (double)value[i]);
    }
    return status;
}

FMI2_Export fmi2Status fmi2SetString(
    fmi2Component c, const fmi2ValueReference at[], size_t n, const fmi2String value[]) {
    fmi2Status status = fmi2OK;
    for (size_t i = 0U; (i < n) && (status == fmi2OK); i++) {
        status = ((at[i] == ROAD_FILE_REFERENCE) && (value[i] != NULL))
                     ? set_road(c, value[i])
                     : refuse(c, "The only string is road_file.");
    }
    return status;
}
