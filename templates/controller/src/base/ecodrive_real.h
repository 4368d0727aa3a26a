/* Arithmetic in the controller's precision. Never compile with flags that assume finite maths. */
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include "ecodrive.h"

#if defined(__FINITE_MATH_ONLY__) && (__FINITE_MATH_ONLY__ > 0)
#error "-ffast-math and -ffinite-math-only would remove the checks for NaN"
#endif
#if defined(__ASSOCIATIVE_MATH__)
#error "-funsafe-math-optimizations and -fassociative-math reorder sums, and then plans fail"
#endif
/* clang does not tell of those two flags, but can be told to keep the order. */
#if defined(__clang__) && (__clang_major__ >= 13)
#pragma clang fp reassociate(off)
#endif

typedef ecodrive_real_t real;

/* A constant, converted when compiling, so that a float32 build has no double arithmetic. */
#define R(value) ((real)(value))

/* Beyond any distance, height, speed or force. */
#define LARGEST_VALUE R(1.0e8)

static inline int32_t int_min(int32_t a, int32_t b) { return (a < b) ? a : b; }

static inline int32_t truncated(real value) { return (int32_t)value; }

static inline real squared(real value) { return value * value; }

static inline real real_min(real a, real b) { return (a < b) ? a : b; }

static inline real real_max(real a, real b) { return (a > b) ? a : b; }

/* The builtin is one instruction, where the comparison takes five. */
#if defined(__GNUC__)
static inline real real_abs(real a) { return ECODRIVE_BUILTIN_ABS(a); }
#else
static inline real real_abs(real a) { return real_max(a, -a); }
#endif

/* For finite values. On a small FPU it takes fewer instructions than a comparison. */
static inline real positive_part(real value) { return R(0.5) * (value + real_abs(value)); }

/* `high` wins where the two cross. */
static inline real real_clamp(real value, real low, real high) {
    return real_min(real_max(value, low), high);
}

/* False for NaN. */
static inline bool real_within(real value, real low, real high) {
    return (value >= low) && (value <= high);
}

static inline real real_blend(real from, real to, real share) {
    return from + (share * (to - from));
}

static inline real energy_of(real speed) { return R(0.5) * speed * speed; }

static inline real speed_of(real energy) { return ECODRIVE_SQRT(R(2.0) * energy); }
