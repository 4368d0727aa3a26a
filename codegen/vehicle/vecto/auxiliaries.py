"""The constant load of a job's auxiliaries."""

import difflib

import numpy as np

from codegen.files.tabular.table import shorten
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.fields import Fields, plain
from codegen.vehicle.vecto.groups import Declaration
from codegen.vehicle.vecto.job import AUXILIARY_IDS, Job
from codegen.vehicle.vecto.standards import CYCLES, Technologies

_ALTERNATOR_EFFICIENCY = 0.7
_ELECTRIC_CABIN_EFFICIENCY = 0.8
_CABIN_FACTORS = {"Default": [1.0], "None": [0.0]}
_ADD_THEM = "Add their mean power to auxiliary_power_w."


def auxiliary_power_w(draft: Draft, job: Job, declaration: Declaration | None) -> float:
    if declaration is not None:
        return _declared_w(draft, job, declaration)
    mapped = [shorten(each.text("ID")) for each in job.auxiliaries.values() if each.has("Path")]
    if mapped:
        draft.warn(
            f"The auxiliaries {', '.join(mapped)} take their load from the cycle, and are left "
            f"out. {_ADD_THEM}"
        )
    if job.body.has("BusAux"):
        draft.warn(f"The bus auxiliaries that BusAux names are left out. {_ADD_THEM}")
    power_w = sum(job.body.number(key, 0, 2e5, 0) for key in ("Padd", "Padd_electric"))
    if not power_w and not mapped and not job.body.has("BusAux"):
        draft.assume("The job gives no auxiliary load, so there is none.")
    return power_w


def _declared_w(draft: Draft, job: Job, declaration: Declaration) -> float:
    standards, duty, cycle = job.standards, declaration.duty, CYCLES.index(declaration.cycle)

    def chosen(name: str, table: Technologies) -> list[list[float]]:
        part = job.auxiliaries.get(name, Fields(job.body.path, {}))
        names = part.texts("TechList") or part.texts("Technology") or [""]
        return [_technology(draft, name, each, table) for each in names]

    for name, part in job.auxiliaries.items():
        if name not in AUXILIARY_IDS.values():
            draft.warn(f"The auxiliary {shorten(part.text('ID'))} is not known, and is left out.")
    # One technology for each steered axle. VECTO takes the mean of their factors.
    steering = chosen("SteeringPump", standards.steering_factors)
    axles = np.sum(standards.steered_axle_factors[: len(steering)], axis=0)
    loads_w = {
        "fan": 0 if job.motor else chosen("Fan", standards.fan_w)[0][cycle],
        "steering": float(np.dot(np.mean(steering, axis=0) * axles, duty.steering_w)),
        "air": duty.air_w + chosen("PneumaticSystem", standards.air_w)[0][cycle],
        "cabin": duty.cabin_w * chosen("HVAC", _CABIN_FACTORS)[0][0],
        "electrics": chosen("ElectricSystem", standards.electrics_w)[0][cycle],
    }
    if job.motor:  # the battery feeds them all, with no alternator between
        loads_w["steering"] *= _ALTERNATOR_EFFICIENCY
        loads_w["air"] *= _ALTERNATOR_EFFICIENCY
        loads_w["cabin"] /= _ELECTRIC_CABIN_EFFICIENCY
        draft.warn(f"VECTO's loads for cooling the battery and motors are left out. {_ADD_THEM}")
    else:
        loads_w["electrics"] /= _ALTERNATOR_EFFICIENCY
    listed = ", ".join(f"{name} {watts:,.0f}" for name, watts in loads_w.items())
    draft.assume(f"The auxiliaries take a constant {sum(loads_w.values()):,.0f} W: {listed}.")
    return round(sum(loads_w.values()))


def _technology(draft: Draft, auxiliary: str, given: str, table: Technologies) -> list[float]:
    names = {plain(name): name for name in table}
    wanted = plain(given.replace("(Default)", ""))
    if wanted in names:
        return table[names[wanted]]
    name = names[(difflib.get_close_matches(wanted[:100], names) or list(names))[0]]
    if given:
        draft.warn(f"The {auxiliary} technology {given[:100]!r} is not known. {name!r} is used.")
    elif len(table) > 1:
        draft.assume(f"The job names no {auxiliary} technology, so it is {name!r}.")
    return table[name]
