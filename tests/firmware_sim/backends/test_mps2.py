"""The start-up code, UART and timer of the folder's target/mps2, on QEMU."""

import socket
import struct

import pytest

from tests import qemu
from tests.builders import controller

ECHO = """
#include "mps2.h"
static volatile float factor = 1.5F;
int main(void) {
    mps2_init();
    for (;;) {
        mps2_send((uint8_t)(factor * (float)mps2_receive()));
        for (uint32_t now = mps2_ticks(), k = 0; k < 4; k++) mps2_send((uint8_t)(now >> (8 * k)));
    }
}
"""


@pytest.mark.qemu
def test_the_board_computes_answers_and_keeps_time(tmp_path):
    with (
        qemu.board(qemu.firmware(controller(), {"main.c": ECHO}), tmp_path) as address,
        socket.create_connection(address, timeout=30) as line,
    ):
        line.sendall(bytes([10, 100]))
        first, early, second, late = struct.unpack("<BIBI", line.makefile("rb").read(10))
    assert (first, second) == (15, 150)
    assert 0 < early < late
