/* The clock that times each call: yours, or else the core's cycle counter, or else none. */
#include "ecodrive.h"

#ifndef ECODRIVE_PIL_CLOCK_HZ
#define ECODRIVE_PIL_CLOCK_HZ 0U
#endif

#if defined(ECODRIVE_PIL_CLOCK)
uint32_t ECODRIVE_PIL_CLOCK(void);
static inline void start_clock(void) {}
static inline uint32_t read_clock(void) { return ECODRIVE_PIL_CLOCK(); }

#elif defined(__ARM_ARCH_7M__) || defined(__ARM_ARCH_7EM__) || defined(__ARM_ARCH_8M_MAIN__)
static inline void start_clock(void) {
    *(volatile uint32_t *)0xE000EDFCU |= 0x01000000U; /* DEMCR: trace is on */
    *(volatile uint32_t *)0xE0001FB0U = 0xC5ACCE55U;  /* DWT_LAR: a Cortex-M7 locks its DWT */
    *(volatile uint32_t *)0xE0001000U |= 1U;          /* DWT_CTRL: cycles are counted */
}
static inline uint32_t read_clock(void) { return *(volatile uint32_t *)0xE0001004U; }

#elif defined(__ARM_ARCH_7R__) && defined(__GNUC__)
/* The performance monitor, which needs a privileged mode. */
static inline void start_clock(void) {
    __asm__ volatile("mcr p15, 0, %0, c9, c12, 0" : : "r"(1U));          /* PMCR */
    __asm__ volatile("mcr p15, 0, %0, c9, c12, 1" : : "r"(0x80000000U)); /* PMCNTENSET */
}
static inline uint32_t read_clock(void) {
    uint32_t cycles;
    __asm__ volatile("mrc p15, 0, %0, c9, c13, 0" : "=r"(cycles) : : "memory");
    return cycles;
}

#else
static inline void start_clock(void) {}
static inline uint32_t read_clock(void) { return 0U; }
#endif
