"""The frames in which a board gets calls over a serial line, for its server and for the simulator.

    frame     END, the bytes and their CRC-32 with END and ESCAPE escaped as in SLIP, and END
    request   a sequence number, a command, and its arguments
    reply     that number, an Answer, and for DONE the command's results

    HELLO     gives VERSION, the clock's Hz or 0, the most points of a road, and the build's name
    ROAD      takes the number of one of the road's arrays, a first point, and values from there
    a call    its number takes its inputs, and gives its status, its ticks and its outputs

The first two fields are bytes. All others are 32-bit integers or the controller's reals,
little-endian and unpadded. A road is passed as its count, and a bit for each array that is given.
"""

import zlib
from enum import IntEnum

VERSION = 1
END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE = 0xC0, 0xDB, 0xDC, 0xDD
HELLO, ROAD = 255, 254  # beyond the calls' numbers
FRAME_BYTES = 512  # of the longest request, before escaping
ROAD_BYTES = 480  # of values in one request

_END, _ESCAPE = bytes([END]), bytes([ESCAPE])
_FOR_END, _FOR_ESCAPE = bytes([ESCAPE, ESCAPED_END]), bytes([ESCAPE, ESCAPED_ESCAPE])


class Answer(IntEnum):
    DONE = 0
    DAMAGED = 1  # the checksum is wrong
    REFUSED = 2  # there is no such command, or not with those arguments
    RESTARTED = 3  # there has been no HELLO since the board was reset


def framed(content: bytes) -> bytes:
    whole = content + zlib.crc32(content).to_bytes(4, "little")
    return _END + whole.replace(_ESCAPE, _FOR_ESCAPE).replace(_END, _FOR_END) + _END


def unframed(frame: bytes) -> bytes | None:
    """None if it is damaged."""
    whole = frame.strip(_END).replace(_FOR_END, _END).replace(_FOR_ESCAPE, _ESCAPE)
    content, checksum = whole[:-4], int.from_bytes(whole[-4:], "little")
    return content if len(content) >= 2 and zlib.crc32(content) == checksum else None
