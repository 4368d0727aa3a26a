/* FMI 2.0 co-simulation. A step runs the fast task once per period, and the slow task when due. */
#include <stdlib.h>
#include <string.h>

#include "ecodrive_fmu_road.h"
#include "ecodrive_fmu_variables.h"
#include "fmi2Functions.h"

#define LONGEST_TEXT 4096U
/* A task is due this share of a control period early, which absorbs rounding in the clocks. */
#define EARLY 0.01

typedef struct {
    ecodrive_t controller;
    values_t values;
    ecodrive_fmu_road_t road;
    char road_file[LONGEST_TEXT];
    char name[LONGEST_TEXT];
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
    bool is_running;
    double until_control_s;
    double until_plan_s;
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
    if ((at >= NUMBERS) || (variables[at].is_integer != integer) ||
        (variables[at].is_output && self->is_running)) {
        return refuse(self, "There is no input or parameter of that type and value reference.");
    }
    store(&self->values, &variables[at], value);
    return fmi2OK;
}

static const void *find_number(instance_t *self, fmi2ValueReference at, bool integer) {
    if ((at >= NUMBERS) || (variables[at].is_integer != integer)) {
        (void)refuse(self, "There is no variable of that type and value reference.");
        return NULL;
    }
    return (const char *)&self->values + variables[at].offset;
}

/* A file that cannot be read leaves the road as it was. An empty path means no road. */
static fmi2Status set_road(instance_t *self, const char *path) {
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
    ecodrive_fmu_road_free(&self->road);
    self->road = road;
    (void)memmove(self->road_file, path, strlen(path) + 1U);
    return fmi2OK;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }

const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
    const fmi2CallbackFunctions *functions, fmi2Boolean visible, fmi2Boolean logging) {
    instance_t *self = ((name != NULL) && (functions != NULL)) ? calloc(1U, sizeof(*self)) : NULL;
    (void)resources, (void)visible, (void)logging;
    if (self == NULL) {
        return NULL;
    }
    (void)strncpy(self->name, name, LONGEST_TEXT - 1U);
    self->logger = functions->logger;
    self->environment = functions->componentEnvironment;
    if ((type != fmi2CoSimulation) || (guid == NULL) || (strcmp(guid, GUID) != 0)) {
        (void)refuse(self, "This FMU is for co-simulation, with its own modelDescription.xml.");
        free(self);
        return NULL;
    }
    (void)fmi2Reset(self);
    return self;
}

void fmi2FreeInstance(fmi2Component c) {
    instance_t *self = c;
    if (self != NULL) {
        ecodrive_fmu_road_free(&self->road);
        free(self);
    }
}

fmi2Status fmi2Reset(fmi2Component c) {
    instance_t *self = c;
    for (size_t i = 0U; i < NUMBERS; i++) {
        store(&self->values, &variables[i], variables[i].start);
    }
    self->is_running = false;
    self->until_control_s = 0.0;
    self->until_plan_s = 0.0;
    return set_road(self, "");
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    instance_t *self = c;
    self->is_running = ecodrive_init(&self->controller, &self->values.calibration) == ECODRIVE_OK;
    return self->is_running ? fmi2OK : refuse(c, "A calibration value is outside its limits.");
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback) {
    instance_t *self = c;
    values_t *values = &self->values;
    const double period_s = (double)values->calibration.control_period_s;
    (void)time, (void)no_rollback;
    if (!self->is_running || !((step > 0.0) && (step <= 3600.0))) {
        return refuse(c, "A step needs an initialised FMU, and a size from 0 to 3600 s.");
    }
    if (ecodrive_calibrate(&self->controller, &values->calibration) != ECODRIVE_OK) {
        return refuse(c, "A calibration value is outside its limits.");
    }
    for (; self->until_control_s < (step - (EARLY * period_s)); self->until_control_s += period_s) {
        if (!(self->until_plan_s > (EARLY * period_s))) {
            values->plan_status = (int32_t)ecodrive_plan(&self->controller, &values->state,
                &values->trip, &self->road.road, &values->plan_report);
            self->until_plan_s = (double)values->plan_period_s;
        }
        values->control_status =
            (int32_t)ecodrive_control(&self->controller, &values->state, &values->request);
        self->until_plan_s -= period_s;
    }
    self->until_control_s -= step;
    /* In float32 the period is not quite the simulator's, and must not drift against it. */
    if (self->until_control_s < (EARLY * period_s)) {
        self->until_control_s = 0.0;
    }
    return fmi2OK;
}

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference at[], size_t n, fmi2Real value[]) {
    for (size_t i = 0U; i < n; i++) {
        const ecodrive_real_t *field = find_number(c, at[i], false);
        if (field == NULL) {
            return fmi2Error;
        }
        value[i] = (fmi2Real)*field;
    }
    return fmi2OK;
}

fmi2Status fmi2GetInteger(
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

fmi2Status fmi2GetString(
    fmi2Component c, const fmi2ValueReference at[], size_t n, fmi2String value[]) {
    for (size_t i = 0U; i < n; i++) {
        if (at[i] != ROAD_FILE_REFERENCE) {
            return refuse(c, "The only string is road_file.");
        }
        value[i] = ((const instance_t *)c)->road_file;
    }
    return fmi2OK;
}

fmi2Status fmi2SetReal(
    fmi2Component c, const fmi2ValueReference at[], size_t n, const fmi2Real value[]) {
    fmi2Status status = fmi2OK;
    for (size_t i = 0U; (i < n) && (status == fmi2OK); i++) {
        status = set_number(c, at[i], false, value[i]);
    }
    return status;
}

fmi2Status fmi2SetInteger(
    fmi2Component c, const fmi2ValueReference at[], size_t n, const fmi2Integer value[]) {
    fmi2Status status = fmi2OK;
    for (size_t i = 0U; (i < n) && (status == fmi2OK); i++) {
        status = set_number(c, at[i], true, (double)value[i]);
    }
    return status;
}

fmi2Status fmi2SetString(
    fmi2Component c, const fmi2ValueReference at[], size_t n, const fmi2String value[]) {
    fmi2Status status = fmi2OK;
    for (size_t i = 0U; (i < n) && (status == fmi2OK); i++) {
        status = ((at[i] == ROAD_FILE_REFERENCE) && (value[i] != NULL))
                     ? set_road(c, value[i])
                     : refuse(c, "The only string is road_file.");
    }
    return status;
}
