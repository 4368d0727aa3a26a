"""Our whole plan call beside HPIPM, QPALM and OSQP, which only solve that call's QP.

    python benchmarks/peers.py FOLDER [--calls 100] [--horizon 400] [--truck T] [--road R]

FOLDER is that of real_data.py. It needs `pip install ".[peers]"`. The acados controller gets the
calls of one drive, and its QPs go to all three peers. Ours gets the same calls, and so poses the
same QPs but for rounding. The solvers take turns, and each call counts with its least CPU time.
"""

import argparse
import ctypes
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from peer_solvers import ALLOWED_ERROR_KMH, Osqp, Qp, Qpalm
from real_data import controller_of, road_of

from codegen.design.options import Options
from codegen.generated import Controller
from codegen.interface.log import Record
from codegen.native.compiler import PLAIN_FLAGS, VECTOR_FLAGS
from firmware_sim.experiments.profile.host import Timing
from firmware_sim.experiments.profile.workload import record_workload

ROADS = ("Gothenburg 118 km", "Long Haul 100 km", "Regional")
TURNS = 3
_SCALARS = ("drag", "force_price", "force_centre", "comfort_weight", "jerk_weight")
_BY_NODE = ("energy_weight", "energy_price", "energy_low", "energy_high")
_BY_STAGE = ("length", "resistance", "force_weight", "acceleration_low")
_BY_STAGE += ("force_low", "force_low_slope", "force_high", "force_high_slope")
# Each field of a Qp, as peer_probe.c finds it for stage k.
FIELDS = {
    **{name: f"qp->{name}" for name in _SCALARS},
    **{name: f"qp->{name}[k + 1]" for name in _BY_NODE},
    **{name: f"qp->{name}[k]" for name in _BY_STAGE},
    **{"given": "first.a[k + 1]", "given_before": "first.a[k]", "force": "first.f[k]"},
    **{"origin": "origin[k]", "solution": "iterate->x[k + 1]"},
}


def in_cpu_time(controller: Controller) -> Controller:
    timer = controller.files["host/ecodrive_host.c"].replace("MONOTONIC", "THREAD_CPUTIME_ID")
    return replace(controller, files={**controller.files, "host/ecodrive_host.c": timer})


def probed(controller: Controller) -> Controller:
    macros = f"#define PROBE_ROWS {len(FIELDS)}\n#define PROBE_VALUES {','.join(FIELDS.values())}\n"
    wrapped = {
        "src/original.h": controller.files["src/ecodrive_solver.c"],
        "src/ecodrive_solver.c": macros + Path(__file__).with_name("peer_probe.c").read_text(),
    }
    return replace(controller, files={**controller.files, **wrapped})


def on_hpipm(controller: Controller, calls: Sequence[Record]) -> tuple[list[Qp], list[float]]:
    """The QP of each plan call, and HPIPM's microseconds."""
    library, stages = ctypes.CDLL(str(controller.library())), controller.design.options.horizon
    rows = (ctypes.c_double * (stages + 1) * len(FIELDS)).in_dll(library, "probe_rows")
    took_us = ctypes.c_double.in_dll(library, "probe_us")
    solves = ctypes.c_int.in_dll(library, "probe_solves")
    instance, qps, times = controller.start(), [], []
    for call in calls:
        took_us.value = solves.value = 0
        answer = call.replay(instance)
        if call.name == "plan":
            assert answer[0].has_plan and answer[1].stages == stages and solves.value == 1
            fields = dict(zip(FIELDS, np.array(rows)[:, :stages], strict=True))
            qps.append(Qp(fields, instance.trajectory()[1][1:]))
            times.append(took_us.value)
    return qps, times


def compare(folder: Path, truck: str, road: str, horizon: int, plans: int) -> None:
    ours = controller_of(folder, truck, Options(horizon, solver="standalone"), neutral=False)
    acados = probed(controller_of(folder, truck, Options(horizon), neutral=False))
    calls = record_workload(ours, road_of(folder, road), plans)
    qps, _ = on_hpipm(acados, calls)
    peers = {"QPALM": Qpalm(qps), "OSQP": Osqp(qps)}
    for peer in peers.values():
        peer.tune()
    builds = [Timing(in_cpu_time(ours), flags, calls) for flags in (VECTOR_FLAGS, PLAIN_FLAGS)]
    times = {name: np.full(plans, np.inf) for name in ("HPIPM", *peers)}
    errors = {"HPIPM": max(qp.error_kmh(qp.fields["solution"]) for qp in qps)}
    assert errors["HPIPM"] <= ALLOWED_ERROR_KMH, "the peers' QP is not the controller's"
    for _ in range(TURNS):
        for build in builds:
            build.replay()
        times["HPIPM"] = np.minimum(times["HPIPM"], on_hpipm(acados, calls)[1])
        for name, peer in peers.items():
            took_us, error_kmh = zip(*peer.solves(peer.settings), strict=True)
            times[name], errors[name] = np.minimum(times[name], took_us), max(error_kmh)
    assert not any(build.failures for build in builds)
    native, plain = (np.median(build.microseconds) for build in builds)
    medians = {name: np.median(each) for name, each in times.items()}
    fastest = min(medians, key=medians.__getitem__)
    cells = [truck, road, f"{native:.1f} ({plain:.1f})"]
    cells += [f"{medians[name]:,.0f} ({errors[name]:.2f})" for name in times]
    cells.append(f"{fastest}: {medians[fastest] / native:.0f} ({medians[fastest] / plain:.0f})")
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--calls", type=int, default=100)
    parser.add_argument("--horizon", type=int, default=400)
    parser.add_argument("--truck", choices=("diesel", "electric"))
    parser.add_argument("--road", choices=ROADS)
    given = parser.parse_args()
    print("Medians in µs: ours native (at -O2), and each peer's (with its worst error in km/h).")
    print("| Truck | Road | Ours | HPIPM | QPALM | OSQP | Times faster than the fastest |")
    for truck in [given.truck] if given.truck else ("diesel", "electric"):
        for road in [given.road] if given.road else ROADS:
            compare(given.folder, truck, road, given.horizon, given.calls)
