"""A replay of either kind of log."""

import os
from collections.abc import Mapping
from pathlib import Path

from codegen.errors import InputError
from codegen.files.can_log import FORMATS, head_of, reader_of
from codegen.generated import Controller
from codegen.interface.bus import SETTINGS
from codegen.interface.log import real_of
from firmware_sim.experiments.replay.calls import replay_calls
from firmware_sim.experiments.replay.frames import replay_frames
from firmware_sim.experiments.replay.result import Replay


def replay(
    log: str | os.PathLike[str],
    controller: Controller,
    *,
    settings: Mapping[str, float] | None = None,
    snapshot: int | None = None,
) -> Replay:
    """Repeat a call log, from its start or from a `snapshot`, or answer a CAN log in open loop.

    `settings` are calibration values by name, and for a CAN log also those of the bus adapter.
    """
    path, given = Path(log), dict(settings or {})
    on_bus = {each.name: given.pop(each.name) for each in SETTINGS if each.name in given}
    head = head_of(path)
    if real_of(head) is not None:
        for name in on_bus:
            raise InputError(f"{path} is a call log, on which the adapter's {name} has no bearing.")
        return replay_calls(path, controller, given, snapshot)
    if not reader_of(head):
        raise InputError(
            f"{path} begins neither as a call log nor as a CAN log. Give what the recorder wrote, "
            f"or a {FORMATS} file that is not packed."
        )
    if snapshot is not None:
        raise InputError(f"{path} is a CAN log, which has no snapshots. Leave out `snapshot`.")
    return replay_frames(path, controller, given, on_bus)
