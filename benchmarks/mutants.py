"""Plants faults in the generated C, one at a time, and counts those that `ecodrive verify` catches.

    python benchmarks/mutants.py [--sample 60] [--seed 1] [--only NUMBER]...

First come nine faults that a person might make, and then a seeded sample of those that a script
can. Each recompiles one file and stops at the first manoeuvre that fails. The address sanitizer is
left out, so verify catches at least as many. A mutant that changes no machine code is not counted.
The reference is asked only about those that every requirement and monitor lets through.
"""

import argparse
import pickle
import random
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import Controller, bare_controller
from codegen.vehicle import schema
from codegen.vehicle.battery_loading import load_battery
from codegen.vehicle.description import Rating, Vehicle
from firmware_sim.experiments.verify.builds import (
    UNDEFINED,
    Build,
    compile_sources,
    compile_with_probes,
    link,
)
from firmware_sim.experiments.verify.job import Job, Task
from firmware_sim.experiments.verify.performing import Result
from firmware_sim.experiments.verify.table import named
from firmware_sim.workers.sandbox import Sandbox

FLAGS = ("-O1", f"-fsanitize={UNDEFINED}", "-fsanitize-undefined-trap-on-error")
HANG_S = 5.0
BY_REFERENCE = ", against the reference"
OPTIONS = Options(horizon=100, solver="standalone")

# Of the calibration, anywhere but in its range check.
FIELD = r"(?<![\w>.-])(?<!within\()[\w>.-]*calibration(->|\.)"
# Patterns, and what replaces them wherever they occur.
BY_HAND = {
    "no guard on the limit": {r"(?<=limits_n\[ECODRIVE_LIMITER_SPEED_LIMIT\] =)": " R(1e6) +"},
    "no limit on jerk": {FIELD + "max_jerk_mps3": "R(1e3)"},
    "no check for over-revving": {r"table_of\([^)]*\)->max_speed_mps": "R(100.0)"},
    "no hysteresis of gears": {FIELD + "shift_(delay_s|margin)": "R(0.0)"},
    "no clamp on deceleration": {r"(?<=hardest = )-[\w>.-]*max_deceleration_mps2": "R(-9.0)"},
    "posted limits 10 % high": {r"real_clamp\(posted,": "real_clamp(R(1.1) * posted,"},
    "the fallback's feedback reversed": {r"tracking\(now, &setpoint\)": r"-\g<0>"},
    "a NaN speed accepted": {
        r"real_within\(given->speed_mps,": r"(given->speed_mps != given->speed_mps) || \g<0>",
        r"given.speed_mps > MISSING": "!(given.speed_mps <= MISSING)",
    },
    "twice the time without an arrival": {
        r"(?<=[:=] )ecodrive_cruise_filter_time\(": r"R(2.0) * \g<0>"
    },
}
BY_SCRIPT = {
    r" \+ ": " - ",
    r" - ": " + ",
    r"(?<=[\w)\]]) \* ": " / ",
    r" / ": " * ",
    r" \+= ": " -= ",
    r" <=? ": " > ",
    r" >=? ": " < ",
    r" == ": " != ",
    r" != ": " == ",
    r" &&(?=\s)": " ||",
    r" \|\|(?=\s)": " &&",
    r"!(?=[\w(])": "",
    r"\breal_min\(": "real_max(",
    r"\breal_max\(": "real_min(",
    r"\btrue\b": "false",
    r"\bfalse\b": "true",
    r"(?<=R\()(?=[\d.]*[1-9])": "3.0 * ",
    r"(?<=    )\w+(->|\.|\[)[^;=\n]* = [^;{]*;": ";",
}


@dataclass(frozen=True)
class Mutant:
    name: str
    files: dict[str, str]
    before: dict[str, str]


class Bench:
    """One controller, compiled once, and the manoeuvres that it passes."""

    def __init__(self, controller: Controller, folder: Path) -> None:
        self.controller, self.folder, self.count = controller, folder, 0
        build = Build(compile_with_probes(controller, folder, FLAGS))
        self.sources = {
            name: str(text)
            for name, text in controller.files.items()
            if re.fullmatch(r"src/\w+\.c", name)
        }
        self.sandbox = Sandbox(pickle.dumps(Job(controller)))
        due = [each.shortened() for each in named(()) if not each.lacks(controller)]
        self.tasks, self.digests = [], {}
        for task in (Task(each, build, False, HANG_S) for each in due):
            if (result := self.result(task)).passed:
                self.tasks.append(task)
                self.digests[result.name] = result.digest
            else:
                print(f"Left out, as it fails with no fault planted: {result.name}")
        self.agrees = cache(
            lambda name: self.result(Task(named([name])[0].shortened(), build, True)).passed
        )

    def result(self, task: Task) -> Result:
        return task.result(self.sandbox(task))

    def first_failure(self, mutant: Mutant) -> tuple[str, list[Task]] | None:
        """The manoeuvre that fails or "", and the drives that changed. None for no mutant here."""
        # A truck has only the files of its own features.
        if any(self.sources.get(name) != text for name, text in mutant.before.items()):
            return None
        objects = {self.folder / Path(name).with_suffix(".o").name for name in mutant.files}
        before = {path: path.read_bytes() for path in objects}
        try:
            for name, text in mutant.files.items():
                (self.folder / name).write_text(text)
            compile_sources(self.controller, self.folder, FLAGS, list(mutant.files))
            if all(path.read_bytes() == content for path, content in before.items()):
                return None
            self.count += 1
            build = Build(link(self.controller, self.folder, FLAGS, f"mutant{self.count}.so"))
        except ecodrive.InputError:
            return None
        finally:
            for path, content in before.items():
                path.write_bytes(content)
        changed: list[Task] = []
        for task in (replace(task, build=build) for task in self.tasks):
            result = self.result(task)
            if not result.passed:
                return result.name, changed
            changed += [task] * (result.digest != self.digests[result.name])
        return "", changed

    def first_disagreement(self, changed: list[Task]) -> str:
        """Beside the reference a drive takes twenty times as long, so the shortest come first."""
        for task in sorted(
            changed, key=lambda t: min(t.manoeuvre.until_s, 50 * t.manoeuvre.road.km)
        ):
            compared = self.result(Task(task.manoeuvre, task.build, True))
            if not compared.passed and self.agrees(compared.name):
                return compared.name + BY_REFERENCE
        return ""


def with_brake_heat(truck: Vehicle) -> Vehicle:
    return replace(truck, brake_heat_capacity_j=40e6, brake_cooling_w=60e3)


def with_rated_motor(truck: Vehicle) -> Vehicle:
    rating = Rating(0.6 * max(truck.machine.max_torque.torque_nm), 100e3, 30.0)
    motor = replace(truck.machine, continuous=rating)
    return replace(truck, name=f"{truck.name} with a rated motor", machine=motor)


def controllers() -> list[Controller]:
    """Between them they have every feature."""
    diesel, electric = map(ecodrive.load_vehicle, ("diesel", "electric"))
    electric = replace(electric, battery=load_battery(schema.Battery(capacity_kwh=280.0)))
    designs = (
        (with_brake_heat(diesel), replace(OPTIONS, neutral=True)),
        (electric, OPTIONS),
        (with_brake_heat(with_rated_motor(electric)), OPTIONS),
    )
    return [bare_controller(design_controller(*each)) for each in designs]


def by_hand(sources: dict[str, str]) -> Iterator[Mutant]:
    for name, changes in BY_HAND.items():
        files: dict[str, str] = {}
        for pattern, replacement in changes.items():
            found = [file for file, text in sources.items() if re.search(pattern, text)]
            if not found:
                print(f"NOT PLANTED, as the C has changed: find the place for {name!r} again")
                break
            files |= {f: re.sub(pattern, replacement, files.get(f, sources[f])) for f in found}
        else:
            yield Mutant(name, files, {file: sources[file] for file in files})


def by_script(sources: dict[str, str]) -> Iterator[Mutant]:
    for file, text in sources.items():
        code = re.sub(
            r"/\*.*?\*/|#(if|inc|else|end)[^\n]*", lambda m: "~" * len(m[0]), text, flags=re.S
        )
        for pattern, replacement in BY_SCRIPT.items():
            for found in re.finditer(pattern, code):
                line = text.count("\n", 0, found.start())
                changed = text[: found.start()] + replacement + text[found.end() :]
                was, becomes = (each.splitlines()[line].strip() for each in (text, changed))
                name = f"{file}:{line + 1}: {was}\n{'':12}becomes {becomes}"
                yield Mutant(name, {file: changed}, {file: text})


def tried(mutant: Mutant, benches: list[Bench], number: int) -> str | None:
    """What caught it, a requirement or a monitor if any does. "" if it survives."""
    changed: dict[Bench, list[Task]] = {}
    catcher = ""
    for bench in benches:
        if (found := bench.first_failure(mutant)) is not None:
            catcher, changed[bench] = found
        if catcher:
            break
    if not changed:
        return None
    for bench, tasks in changed.items():
        catcher = catcher or bench.first_disagreement(tasks)
    if catcher:
        print(f"{number:4} caught by {catcher}: {mutant.name.splitlines()[0]}", flush=True)
    else:
        drives = sum(map(len, changed.values()))
        print(f"{number:4} SURVIVES, and changes {drives} drives: {mutant.name}", flush=True)
    return catcher


def tally(catchers: list[str], made: str) -> str:
    caught = [catcher for catcher in catchers if catcher]
    alone = [catcher for catcher in caught if not catcher.endswith(BY_REFERENCE)]
    both, own = (
        f"{len(x)} ({100 * len(x) / max(len(catchers), 1):.0f} %)" for x in (caught, alone)
    )
    return f"Of {len(catchers)} made {made}, {both} are caught, and {own} without the reference."


def main(sample: int, seed: int, only: list[int]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        benches = [Bench(each, Path(scratch, str(k))) for k, each in enumerate(controllers())]
        sources = {name: text for bench in benches[::-1] for name, text in bench.sources.items()}
        if not only:
            print(tally([tried(each, benches, 0) or "" for each in by_hand(sources)], "by hand"))
        mutants = list(
            by_script({n: text for n, text in sources.items() if "_SECTION" not in text})
        )
        random.Random(seed).shuffle(mutants)
        results: list[str] = []
        for number, mutant in enumerate(mutants, start=1):
            if len(results) < sample and (number in only or not only):
                results += [each for each in [tried(mutant, benches, number)] if each is not None]
        print(tally(results, f"by script, drawn from {len(mutants)}"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", type=int, action="append", default=[])
    main(**vars(parser.parse_args()))
