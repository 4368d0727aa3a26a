"""Firmware on QEMU's mps2-an386 board, a Cortex-M4F, with its UART on a loopback socket."""

import socket
import subprocess
from contextlib import contextmanager

from codegen.files.output import nested
from firmware_sim.backends.cross_compiler import link


def firmware(controller, sources):
    """The ELF file of a controller with more sources, by name. They may include mps2.h."""
    board = {name: controller.files[f"target/mps2/{name}"] for name in ("mps2.c", "mps2.h")}
    files = {**controller.files, **nested("firmware", {**board, **sources})}
    return link(controller.design, files, script="target/mps2/mps2.ld")


@contextmanager
def board(elf, folder):
    """Runs that firmware, and yields the host and port of its UART. One client at a time."""
    (folder / "firmware.elf").write_bytes(elf)
    with socket.create_server(("127.0.0.1", 0)) as server:
        uart = f"socket,id=uart,fd={server.fileno()},server=on,wait=off,nodelay=on"
        command = ["qemu-system-arm", "-machine", "mps2-an386", "-nodefaults", "-display", "none"]
        command += ["-chardev", uart, "-serial", "chardev:uart", "-kernel", "firmware.elf"]
        qemu = subprocess.Popen(command, cwd=folder, pass_fds=[server.fileno()])
        address = server.getsockname()
    try:
        yield address
    finally:
        qemu.kill()
        qemu.wait()
