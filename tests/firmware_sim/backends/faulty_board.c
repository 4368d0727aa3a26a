/* The server on standard input and output. Its arguments are a fault, and the byte that it hits. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "ecodrive_pil.h"

static const char *fault = "";
static long at, sent, received;

static int hits(const char *name, long count) { return count == at && strcmp(fault, name) == 0; }

uint32_t seven_ticks_a_call(void) {
    static uint32_t now = UINT32_MAX - 100U;
    return now += 7U;
}

void ecodrive_pil_send(uint8_t byte) {
    sent++;
    if (hits("stalls", sent)) {
        pause();
    }
    if (hits("hangs up", sent)) {
        exit(0);
    }
    if (!hits("drops from the reply", sent)) {
        putchar(hits("corrupts the reply", sent) ? byte ^ 4 : byte);
    }
}

uint8_t ecodrive_pil_receive(void) {
    fflush(stdout);
    int byte = getchar();
    if (hits("drops from the request", ++received)) {
        byte = getchar();
    }
    if (byte == EOF) {
        exit(0);
    }
    return (uint8_t)(hits("corrupts the request", received) ? byte ^ 4 : byte);
}

int main(int count, char **arguments) {
    static ecodrive_t controller;
    if (count == 3) {
        fault = arguments[1];
        at = atol(arguments[2]);
        fputs("A boot loader's banner \xC0\r\n", stdout);
    }
    while (strcmp(fault, "resets") != 0 || sent < at) {
        ecodrive_pil_serve(&controller);
    }
    fflush(stdout);
    return execl(arguments[0], arguments[0], (char *)NULL);
}
