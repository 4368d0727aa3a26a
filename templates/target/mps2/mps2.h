/* The first UART and timer of Arm's MPS2 board, as QEMU's mps2-an386 and mps2-an500 have them. */
#ifndef MPS2_H
#define MPS2_H

#include <stdint.h>

#define MPS2_TICKS_HZ 25000000U

/* Call it first. It masks all interrupts. */
void mps2_init(void);
void mps2_send(uint8_t byte);
/* Sleeps until a byte has come. */
uint8_t mps2_receive(void);
/* They count up, and wrap. */
uint32_t mps2_ticks(void);

#endif
