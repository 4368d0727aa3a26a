"""What a campaign found."""

import shlex
from array import array
from collections import Counter, defaultdict
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from codegen.design.design import Design
from codegen.units import Array
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Finding
from firmware_sim.checks.monitors import ENERGY, FAILED, UNSAFE, watches
from firmware_sim.checks.thresholds import PASSING_PERCENT

KEPT_LOWEST = 5


@dataclass(frozen=True, slots=True)
class Outcome:
    """One drive, in brief."""

    number: int
    road: str
    description: str
    findings: tuple[Finding, ...] = ()
    metres: int = 0
    plan_calls: int = 0
    shifts: int = 0
    undone_shifts: int = 0
    saving_percent: float | None = None  # None if it did not finish, or had no deadline
    is_comparable: bool = False  # it met nothing that the baseline was spared
    undrivable: str = ""  # why not even the baseline gets there
    driven_ms: int = 0  # whole numbers add up alike in any order
    armed_ms: dict[str, int] = field(default_factory=dict)  # by monitor

    @property
    def is_unsafe(self) -> bool:
        return any(finding.is_unsafe for finding in self.findings)


def outcome_of(number: int, road: str, description: str, seen: Evidence) -> Outcome:
    watched, driven_ms = watches(seen), round(1000 * seen.drive.duration_s)
    return Outcome(
        number,
        road,
        description,
        findings=tuple(each.finding for each in watched.values() if each.finding),
        metres=round(seen.drive.distance_m[-1]),
        plan_calls=len(seen.drive.plans.time_s),
        shifts=len(seen.shifts),
        undone_shifts=len(seen.undone_shifts),
        saving_percent=seen.saving_percent,
        is_comparable=seen.is_comparable,
        driven_ms=driven_ms,
        armed_ms={name: round(driven_ms * each.armed_share) for name, each in watched.items()},
    )


@dataclass(eq=False)
class Campaign:
    """It keeps the drives that did not pass, and of each of the others only its saving.

    `stopped` says why it ended early. `evidence` is there when one drive was asked for alone.
    """

    design: Design
    seed: int
    baseline: str
    planned: int
    warnings: tuple[str, ...] = ()
    command: tuple[str, ...] = ()  # of the command line that ran it, if one did
    stopped: str = ""
    journal: Path | None = None  # the file from which it can carry on
    resumed: int = 0  # drives that were taken from there
    evidence: Evidence | None = None
    unsafe: list[Outcome] = field(default_factory=list)
    failed: list[Outcome] = field(default_factory=list)
    undrivable: list[Outcome] = field(default_factory=list)
    lowest: list[Outcome] = field(default_factory=list)  # the comparable drives that saved least
    totals: Counter[str] = field(default_factory=Counter)
    by_road: Counter[str] = field(default_factory=Counter)
    _driven_ms: Counter[str] = field(default_factory=Counter)  # by road
    _armed_ms: Counter[tuple[str, str]] = field(default_factory=Counter)  # by monitor and road
    _savings: defaultdict[tuple[str, bool], "array[float]"] = field(default_factory=defaultdict)

    def add(self, outcome: Outcome) -> None:
        if outcome.undrivable:
            self.undrivable.append(outcome)
            return
        if outcome.findings:
            (self.unsafe if outcome.is_unsafe else self.failed).append(outcome)
        if outcome.saving_percent is not None:
            group = self._savings.setdefault((outcome.road, outcome.is_comparable), array("d"))
            group.append(outcome.saving_percent)
        if outcome.saving_percent is not None and outcome.is_comparable:
            ranked = sorted([*self.lowest, outcome], key=lambda o: (o.saving_percent, o.number))
            self.lowest = ranked[:KEPT_LOWEST]
        counted = ("metres", "plan_calls", "shifts", "undone_shifts")
        self.totals.update({name: getattr(outcome, name) for name in counted})
        self.totals["judged_on_energy"] += bool(outcome.armed_ms.get(ENERGY))
        self.by_road[outcome.road] += 1
        self._driven_ms[outcome.road] += outcome.driven_ms
        self._armed_ms.update({(name, outcome.road): ms for name, ms in outcome.armed_ms.items()})

    @property
    def drives(self) -> int:
        return self.by_road.total()

    @property
    def passed_percent(self) -> float:
        return 100 * (self.drives - len(self.unsafe) - len(self.failed)) / max(self.drives, 1)

    @property
    def passed(self) -> bool:
        return not (self.unsafe or self.stopped) and self.passed_percent >= PASSING_PERCENT

    def savings(self, road: str | None = None, *, comparable_only: bool = True) -> Array:
        """Sorted, so that no figure depends on the order in which the drives finished."""
        groups = (
            values
            for (name, is_comparable), values in self._savings.items()
            if road in (None, name) and (is_comparable or not comparable_only)
        )
        return np.sort(np.concatenate([np.empty(0), *groups]))

    def armed_percent(self, monitor: str, road: str | None = None) -> float:
        """Of the time driven, on all roads or on one kind."""
        roads = [road] if road else list(self._driven_ms)
        armed_ms = sum(self._armed_ms[monitor, each] for each in roads)
        return 100 * armed_ms / max(sum(self._driven_ms[each] for each in roads), 1)

    def monitors(self) -> dict[str, dict[str, Any]]:
        """For each, how much it watched and what it found."""
        found = self.by_cause()
        return {
            name: {
                "is_unsafe": group.is_unsafe,
                "could_fire": self.armed_percent(name) > 0,
                "armed_percent": self.armed_percent(name),
                "armed_percent_by_road": {
                    road: self.armed_percent(name, road) for road in sorted(self.by_road)
                },
                "drives": len(found.get(name, ())),
            }
            for group in (UNSAFE, FAILED)
            for name in group.by_cause
        }

    def by_cause(self) -> dict[str, list[Outcome]]:
        """The unsafe causes first, and then the most frequent. In each, the worst drive first."""
        pairs = [
            (each, outcome) for outcome in self.unsafe + self.failed for each in outcome.findings
        ]
        found = defaultdict(list)
        for finding, outcome in sorted(pairs, key=lambda pair: (-pair[0].size, pair[1].number)):
            found[not finding.is_unsafe, finding.cause].append(outcome)
        order = sorted(found, key=lambda key: (key[0], -len(found[key]), key[1]))
        return {key[1]: found[key] for key in order}

    def repeating(self, number: int) -> str:
        """The command, or else the Python call, that drives it again with a full trace."""
        if self.command:
            out = f"generated/drive-{number}"
            return shlex.join([*self.command, "--only", str(number), "--out", out])
        return (
            f"ecodrive.campaign(controller, routes, seed={self.seed}, baseline={self.baseline!r}, "
            f"only={number})"
        )

    def summary(self) -> dict[str, Any]:
        """What `campaign --json` prints."""
        totals = self.totals
        return {
            "passed": self.passed,
            "drives": self.drives,
            "passed_percent": self.passed_percent,
            "stopped": self.stopped or None,
            "vehicle": self.design.vehicle.name,
            "options": asdict(self.design.options),
            "seed": self.seed,
            "baseline": self.baseline,
            "distance_km": totals["metres"] / 1000,
            "plan_calls": totals["plan_calls"],
            "undone_shifts_percent": 100 * totals["undone_shifts"] / max(totals["shifts"], 1),
            "saving_percent": spread(self.savings()),
            "saving_percent_with_surprises": spread(self.savings(comparable_only=False)),
            "causes": {cause: len(drives) for cause, drives in self.by_cause().items()},
            "monitors": self.monitors(),
            "judged_on_energy_percent": 100 * totals["judged_on_energy"] / max(self.drives, 1),
            "unsafe": self._listed(self.unsafe),
            "failed": self._listed(self.failed),
            "undrivable": self._listed(self.undrivable),
            "warnings": list(self.warnings),
        }

    def _listed(self, outcomes: list[Outcome]) -> list[dict[str, object]]:
        return [
            {
                "drive": outcome.number,
                "description": outcome.description,
                "causes": [finding.cause for finding in outcome.findings],
                "findings": [*map(str, outcome.findings)] or [outcome.undrivable],
                "saving_percent": outcome.saving_percent,
                "command": self.repeating(outcome.number),
            }
            for outcome in sorted(outcomes, key=lambda outcome: outcome.number)
        ]


def spread(savings: Array) -> dict[str, float | None]:
    if not len(savings):
        return {"drives": 0, "mean": None, "p5": None, "p50": None, "p95": None}
    p5, p50, p95 = np.percentile(savings, [5, 50, 95]).tolist()
    return {"drives": len(savings), "mean": float(savings.mean()), "p5": p5, "p50": p50, "p95": p95}
