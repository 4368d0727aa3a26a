/* For a target without a C library. The volatile keeps these loops from becoming calls to them. */
#include <stdint.h>
#include <string.h>

/* Link-time optimisation would drop them before the compiler has made its own calls of them. */
#define KEPT __attribute__((used))

KEPT void *memcpy(void *to, const void *from, size_t bytes) {
    typedef uint32_t __attribute__((may_alias)) word;
    const size_t words = ((((uintptr_t)to | (uintptr_t)from) % 4U) == 0U) ? (bytes / 4U) : 0U;
    for (size_t i = 0U; i < words; i++) {
        ((volatile word *)to)[i] = ((const word *)from)[i];
    }
    for (size_t i = 4U * words; i < bytes; i++) {
        ((volatile char *)to)[i] = ((const char *)from)[i];
    }
    return to;
}

KEPT void *memmove(void *to, const void *from, size_t bytes) {
    const int is_downwards = (uintptr_t)to < (uintptr_t)from;
    for (size_t done = 0U; done < bytes; done++) {
        const size_t i = is_downwards ? done : (bytes - 1U - done);
        ((volatile char *)to)[i] = ((const char *)from)[i];
    }
    return to;
}

KEPT void *memset(void *to, int value, size_t bytes) {
    for (size_t i = 0U; i < bytes; i++) {
        ((volatile char *)to)[i] = (char)value;
    }
    return to;
}
