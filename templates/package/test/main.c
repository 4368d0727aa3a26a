/* The self-test as a program, for the host or a bare target. */
#include "ecodrive_selftest.h"

int main(void) {
    static ecodrive_t controller;
    return (int)ecodrive_selftest(&controller);
}
