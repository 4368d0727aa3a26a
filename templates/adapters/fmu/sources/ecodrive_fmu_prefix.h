/*
 * As sources, the FMI functions bear the model's name. For a shared library, define
 * FMI2_OVERRIDE_FUNCTION_PREFIX or DISABLE_PREFIX.
 */
#if !defined(FMI2_OVERRIDE_FUNCTION_PREFIX) && !defined(DISABLE_PREFIX) &&                         \
    !defined(FMI2_FUNCTION_PREFIX)
#define FMI2_FUNCTION_PREFIX ecodrive_
#endif

#include "fmi2Functions.h"
