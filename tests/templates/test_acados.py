"""The generated acados code beyond the bundled version and an ample heap."""

import os

import pytest

from codegen.files.output import put_files
from codegen.native.acados import acados_flags
from codegen.native.compiler import c_files
from tests.builders import controller, package, run

OTHER_BUILD = os.environ.get("ECODRIVE_OTHER_ACADOS")

# Lets the process have 256 KiB more at each try, until init succeeds.
STARVED = r"""
#include <stdio.h>
#include <sys/resource.h>
#include "ecodrive.h"
static ecodrive_t controller;
int main(void) {
    ecodrive_calibration_t calibration;
    struct rlimit limit;
    int refusals = 0;
    ecodrive_default_calibration(&calibration);
    getrlimit(RLIMIT_AS, &limit);
    for (;; refusals++) {
        limit.rlim_cur = (rlim_t)refusals << 18;
        setrlimit(RLIMIT_AS, &limit);
        const ecodrive_status_t status = ecodrive_init(&controller, &calibration);
        if (status != ECODRIVE_SOLVER_FAILED) {
            printf("%d %d", refusals, status);
            return ecodrive_release(&controller);
        }
    }
}
"""


@pytest.mark.skipif(not OTHER_BUILD, reason="ECODRIVE_OTHER_ACADOS names no build of acados 0.6.0")
def test_the_selftest_passes_on_another_version(tmp_path):
    package("acados").write(tmp_path / "source")
    folders = "-S", tmp_path / "source", "-B", tmp_path / "build"
    run("cmake", "-G", "Ninja", *folders, f"-DACADOS_DIR={OTHER_BUILD}")
    run("cmake", "--build", tmp_path / "build")
    assert "100% tests passed" in run("ctest", "--test-dir", tmp_path / "build")


def test_init_fails_cleanly_when_memory_runs_out(tmp_path):
    files = {**controller(solver="acados").files, "main.c": STARVED}
    put_files(tmp_path, files)
    sources = "main.c", *c_files(files, "src/")
    run("cc", "-Iinclude", *sources, *acados_flags(), "-lm", "-o", "program", cwd=tmp_path)
    refusals, status = map(int, run(tmp_path / "program").split())
    assert refusals > 0
    assert status == 0
