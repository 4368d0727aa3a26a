/*
 * The least start-up code for a Cortex-M, a Cortex-R or a PowerPC. It turns the FPU on, runs main,
 * and stops at a breakpoint with main's result in the first argument's register.
 */
#include <stdint.h>

/* From the linker script. */
extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

int main(void);
int run_main(void);

/* Link-time optimisation does not see the calls from assembly. */
__attribute__((used, noinline)) int run_main(void) {
    const uint32_t *image = data_image;
    for (volatile uint32_t *word = data_start; word < data_end; word++) {
        *word = *image++;
    }
    for (volatile uint32_t *word = bss_start; word < bss_end; word++) {
        *word = 0U;
    }
    return main();
}

#if defined(__powerpc__)
__asm__(".pushsection .vectors, \"ax\"\n"
        ".global reset\n"
        "reset: lis 1, (stack_top - 16)@ha\n"
        "addi 1, 1, (stack_top - 16)@l\n"
        "mfmsr 0\n"
        "ori 0, 0, 0x2000\n" /* floating point is available */
        "mtmsr 0\n"
        "isync\n"
        "bl run_main\n"
        "1: trap\n"
        "b 1b\n"
        ".popsection");
#elif __ARM_ARCH_PROFILE == 'R'
void reset(void);

__attribute__((naked, used, target("arm"), section(".vectors"))) void reset(void) {
    __asm__("movw r0, #:lower16:stack_top\n"
            "movt r0, #:upper16:stack_top\n"
            "mov sp, r0\n"
            "mov r0, #0xF00000\n" /* full access to the FPU */
            "mcr p15, 0, r0, c1, c0, 2\n"
            "isb\n"
#if defined(__ARM_FP)
            "mov r0, #0x40000000\n" /* which is then enabled */
            "vmsr fpexc, r0\n"
#endif
            "bl run_main\n"
            "1: bkpt\n"
            "b 1b");
}
#else
#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xE000ED88U)
#define FULL_FPU_ACCESS (0xFU << 20U)

void reset(void);

void reset(void) {
    COPROCESSOR_ACCESS |= FULL_FPU_ACCESS;
    __asm__ volatile("dsb\n isb" ::: "memory");
    const int result = run_main();
    for (;;) {
        __asm__ volatile("mov r0, %0\n bkpt" : : "r"(result) : "r0");
    }
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handler)(void);
} vectors = {stack_top, reset};
#endif
