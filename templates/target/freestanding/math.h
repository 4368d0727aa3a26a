/* All that the controller needs of math.h, for a target without a C library. */
#define sqrtf __builtin_sqrtf
#define sqrt __builtin_sqrt
