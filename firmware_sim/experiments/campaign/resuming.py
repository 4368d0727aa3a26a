"""The journal from which a campaign that was ended carries on."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter
from pydantic_core import to_json

import codegen
import firmware_sim
from codegen.files.journal import Journal
from codegen.files.output import as_bytes, digest
from codegen.generated import Controller
from firmware_sim.experiments.campaign.results import Outcome

_OUTCOME = TypeAdapter(Outcome)


def journal_name(controller: Controller, *choices: object) -> str:
    """From all that decides the outcomes, so that no campaign takes over another's.

    That includes ecodrive's own source, as its version does not change with each edit.
    """
    sources = [
        digest(path.read_bytes())
        for package in (codegen, firmware_sim)
        for path in sorted(Path(package.__path__[0]).rglob("*"))
        if path.suffix in (".py", ".c", ".h", ".toml")
    ]
    files = {name: digest(as_bytes(text)) for name, text in sorted(controller.files.items())}
    inputs = to_json([sources, files, controller.design, choices], fallback=np.ndarray.tolist)
    return f"campaign-{digest(inputs)[:24]}.jsonl"


def noted_outcomes(journal: Journal) -> Iterator[Outcome]:
    return map(_OUTCOME.validate_python, journal.earlier())


def note_outcome(journal: Journal, outcome: Outcome) -> None:
    journal.add(asdict(outcome))
