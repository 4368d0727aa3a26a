import shlex

from codegen.native.compiler import host_compiler
from firmware_sim.native import simulator


def test_the_simulator_builds_where_link_time_optimisation_does_not_link(tmp_path, monkeypatch):
    compiler = tmp_path / "cc"
    compiler.write_text(
        '#!/bin/sh\ncase "$*" in *-flto*) echo "LLVMgold.so: not found" >&2; exit 1;; esac\n'
        f'exec {shlex.join(host_compiler())} "$@" -O0\n'
    )
    compiler.chmod(0o755)
    monkeypatch.setenv("CC", str(compiler))
    assert dir(simulator.__wrapped__()[1])
