/* Calls a generated controller of any precision and release, by the layout of its own structs. */
#include "controller.h"

static void put(const compiled_field_t *field, double value) {
    if (field->type == IN_FLOAT) {
        *(float *)field->address = (float)value;
    } else if (field->type == IN_DOUBLE) {
        *(double *)field->address = value;
    } else {
        *(int32_t *)field->address = (int32_t)value;
    }
}

static double get(const compiled_field_t *field) {
    return field->type == IN_FLOAT    ? (double)*(float *)field->address
           : field->type == IN_DOUBLE ? *(double *)field->address
                                      : *(int32_t *)field->address;
}

static int invoke(const compiled_call_t *call, const preview_t *preview) {
    typedef const void *any_t;
    any_t a[5] = {0};
    for (int k = 0; k < call->argument_count; k++) {
        a[k] = call->arguments[k] != NULL ? call->arguments[k] : preview;
    }
    switch (call->argument_count) {
    case 2:
        return ((int (*)(any_t, any_t))call->function)(a[0], a[1]);
    case 3:
        return ((int (*)(any_t, any_t, any_t))call->function)(a[0], a[1], a[2]);
    case 4:
        return ((int (*)(any_t, any_t, any_t, any_t))call->function)(a[0], a[1], a[2], a[3]);
    default:
        return ((int (*)(any_t, any_t, any_t, any_t, any_t))call->function)(
            a[0], a[1], a[2], a[3], a[4]);
    }
}

int compiled_run(void *self, const inputs_t *inputs, const preview_t *preview, double *output) {
    int status = 0;
    for (const compiled_call_t *call = self; call != NULL; call = call->next) {
        const compiled_field_t *end = call->fields + call->field_count;
        for (const compiled_field_t *field = call->fields; field < end; field++) {
            put(field, (field->is_output ? output : inputs->values)[field->index]);
        }
        status = invoke(call, preview);
        for (const compiled_field_t *field = call->fields; field < end; field++) {
            if (field->is_output) {
                output[field->index] = get(field);
            }
        }
    }
    return status;
}
