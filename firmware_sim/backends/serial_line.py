"""Requests and replies over a serial line. No frame is sent again: a faulty line ends the run."""

import time
from importlib.util import find_spec

from codegen.errors import InputError, check_count
from codegen.interface import line
from codegen.interface.line import Answer

BAUD = 115_200
# Far longer than any call takes on a board that could run the controller.
TIMEOUT_S = 10.0
_END = bytes([line.END])
_CHECK_THE_LINE = "Check the cable and `baud`, and that nothing else uses the port."
_REFUSALS = {
    Answer.DAMAGED: f"the board got a damaged frame. {_CHECK_THE_LINE}",
    Answer.REFUSED: "the board does not know that request. Build it with this folder's pil/.",
    Answer.RESTARTED: "the board has been reset. Check its watchdog, its stack and its supply.",
}


class LineError(InputError):
    """The fault of the line or the board, and no verdict on the controller."""


class SerialLine:
    """`url` is a device, or any URL of pyserial's."""

    def __init__(self, url: str, baud: int = BAUD) -> None:
        check_count("baud", baud, 1, 10**9)
        if not find_spec("serial"):
            raise InputError(
                "`port` needs pyserial. Install ecodrive's serial extra, as in "
                'pip install ".[serial]".'
            )
        import serial

        self.url, self._sequence = url, 0
        limits = {"timeout": TIMEOUT_S, "write_timeout": TIMEOUT_S}
        try:
            self._port = serial.serial_for_url(url, baud, exclusive=True, **limits)
        except (OSError, ValueError) as error:
            raise LineError(
                f"`port` {url} cannot be opened: {error}. Give a device such as /dev/ttyUSB0 or "
                "COM3, or socket://HOST:PORT."
            ) from error

    def close(self) -> None:
        self._port.close()

    def ask(self, command: int, arguments: bytes, what: str) -> bytes:
        """The command's results. Before a HELLO's reply there may be anything, such as a boot
        loader's banner or the rest of an interrupted run."""
        self._sequence = (self._sequence + 1) % 256
        request = bytes([self._sequence, command]) + arguments
        try:
            self._port.write(line.framed(request))
            reply = self._reply(request, what)
        except OSError as error:
            raise self.error(what, f"the line was lost ({error}). {_CHECK_THE_LINE}") from error
        if reply[1] in _REFUSALS:
            raise self.error(what, _REFUSALS[Answer(reply[1])])
        if reply[:2] != bytes([self._sequence, Answer.DONE]):
            raise self.error(what, f"the reply is to another request. {_CHECK_THE_LINE}")
        return reply[2:]

    def error(self, what: str, cause: str) -> LineError:
        return LineError(f"{self.url}, at {what}: {cause}")

    def _reply(self, request: bytes, what: str) -> bytes:
        is_hello, heard = request[1] == line.HELLO, 0
        deadline = time.monotonic() + TIMEOUT_S
        while time.monotonic() < deadline:
            frame = self._port.read_until(_END)
            heard += len(frame)
            if frame == _END or not frame.endswith(_END):
                continue
            reply = line.unframed(frame)
            if reply == request:
                raise self.error(what, "the line echoes what is sent. Turn its echo off.")
            if reply and not (is_hello and reply[:2] != bytes([request[0], Answer.DONE])):
                return reply
            if not is_hello:
                raise self.error(what, f"the board's reply is damaged. {_CHECK_THE_LINE}")
        came = f"{heard} bytes came, but no whole reply" if heard else "no reply came"
        raise self.error(
            what,
            f"{came} in {TIMEOUT_S:g} s. {_CHECK_THE_LINE} The board must be calling its "
            "pil_serve in a loop.",
        )
