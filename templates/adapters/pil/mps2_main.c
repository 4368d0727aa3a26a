/* The server on QEMU's mps2 board, and a pattern for yours. */
#include "ecodrive_pil.h"
#include "mps2.h"

void ecodrive_pil_send(uint8_t byte) { mps2_send(byte); }

uint8_t ecodrive_pil_receive(void) { return mps2_receive(); }

int main(void) {
    static ecodrive_t controller;
    mps2_init();
    for (;;) {
        ecodrive_pil_serve(&controller);
    }
}
