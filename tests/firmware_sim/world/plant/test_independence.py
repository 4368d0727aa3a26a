import subprocess
import sys


def test_plant_loop_and_baselines_import_nothing_of_the_reference():
    modules = "firmware_sim.world.baselines.rules, firmware_sim.loop.driving"
    program = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout
    assert b"firmware_sim.world.plant.truck" in loaded
    assert b"firmware_sim.reference" not in loaded
