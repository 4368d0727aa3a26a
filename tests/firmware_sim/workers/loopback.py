"""A Dask cluster on this machine."""

import socket
import subprocess
import sys
import time
from contextlib import contextmanager


def closed_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


@contextmanager
def cluster(folder):
    """As the manual starts it. The worker has a folder and a cache of its own."""
    port, dask = closed_port(), (sys.executable, "-m", "dask")
    address = f"tcp://127.0.0.1:{port}"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    commands = (
        (*dask, "scheduler", "--port", str(port), *local),
        ("env", f"ECODRIVE_CACHE={folder}", *dask, "worker", address, "--no-nanny", *local),
    )
    processes = [subprocess.Popen(each, cwd=folder, stderr=subprocess.DEVNULL) for each in commands]
    try:
        for _ in range(600):
            with socket.socket() as caller:
                if caller.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()
