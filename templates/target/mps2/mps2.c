#include "mps2.h"

typedef struct {
    uint32_t data, state, control, interrupts, baud_divider;
} uart_t;

typedef struct {
    uint32_t control, value, reload;
} down_counter_t;

#define UART ((volatile uart_t *)0x40004000U)
#define TIMER ((volatile down_counter_t *)0x40000000U)
#define INTERRUPT_ENABLE (*(volatile uint32_t *)0xE000E100U)
#define INTERRUPT_CLEAR (*(volatile uint32_t *)0xE000E280U)

#define BAUD 115200U
#define TX 1U /* in the UART's state, control and interrupts alike */
#define RX 2U
#define RX_INTERRUPTS 8U
#define RX_IRQ 1U

/* A masked interrupt needs no handler, but still ends a wfi. */
void mps2_init(void) {
    __asm__ volatile("cpsid i");
    UART->baud_divider = MPS2_TICKS_HZ / BAUD;
    UART->control = TX | RX | RX_INTERRUPTS;
    (void)UART->data; /* QEMU looks for input only after a read */
    INTERRUPT_ENABLE = RX_IRQ;
    TIMER->reload = UINT32_MAX;
    TIMER->control = 1U;
}

void mps2_send(uint8_t byte) {
    while ((UART->state & TX) != 0U) {
    }
    UART->data = byte;
}

uint8_t mps2_receive(void) {
    while ((UART->state & RX) == 0U) {
        __asm__ volatile("wfi");
        UART->interrupts = RX;
        INTERRUPT_CLEAR = RX_IRQ;
    }
    return (uint8_t)UART->data;
}

uint32_t mps2_ticks(void) { return ~TIMER->value; }
