"""Jobs that a worker can import."""

import os
import signal

from codegen.native.compiler import host_compiler


class NeedsCompiler:
    def prepare(self):
        host_compiler()

    def __call__(self, task):
        return task


class EndedOnce(NeedsCompiler):
    def __call__(self, marker):
        if not marker.exists():
            marker.touch()
            os.killpg(0, signal.SIGTERM)  # the sandbox's own group
        return "done"
