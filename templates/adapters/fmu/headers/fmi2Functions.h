/*
 * The binary interface of FMI 2.0, as far as the FMU's binaries need it. A tool that rebuilds
 * the FMU from its sources brings the standard's own headers.
 */
#include <stddef.h>

#ifdef _WIN32
#define FMI2_Export __declspec(dllexport)
#else
#define FMI2_Export __attribute__((visibility("default")))
#endif

#define fmi2TypesPlatform "default"
#define fmi2Version "2.0"

typedef void *fmi2Component, *fmi2ComponentEnvironment, *fmi2FMUstate;
typedef unsigned int fmi2ValueReference;
typedef int fmi2Integer, fmi2Boolean, fmi2StatusKind;
typedef double fmi2Real;
typedef char fmi2Byte;
typedef const char *fmi2String;
typedef enum { fmi2OK = 0, fmi2Discard = 2, fmi2Error = 3 } fmi2Status;
typedef enum { fmi2CoSimulation = 1 } fmi2Type;

typedef void (*fmi2CallbackLogger)(void *, fmi2String, fmi2Status, fmi2String, fmi2String, ...);

typedef struct {
    fmi2CallbackLogger logger;
    void (*not_used[3])(void);
    fmi2ComponentEnvironment componentEnvironment;
} fmi2CallbackFunctions;
