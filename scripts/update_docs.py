"""Rewrites the tables in the docs that come from the structs and from the command line."""

import inspect
import re
from collections import defaultdict
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer

from codegen.interface.bus import SETTINGS
from codegen.interface.itinerary import ITINERARY_STRUCTS
from codegen.interface.structs import STATUS_MEANINGS, STRUCTS, signals
from ecodrive.cli import application

DOCS = Path(__file__).resolve().parent.parent / "docs"
PAGES = (DOCS / "c-interface.md", DOCS / "commands.md", DOCS / "itinerary.md", DOCS / "buses.md")
TABLED = STRUCTS | ITINERARY_STRUCTS
OPTION_HEAD = ("| Option | Meaning |", "|---|---|")


def choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in choices(part)]


def option_row(command: Any, option: Any) -> str:
    annotation = inspect.signature(command.callback).parameters[option.name].annotation
    value = (option.metavar or "").replace("|", "/") or "/".join(choices(annotation))
    value = value or ("N" if type(option.default) is int else "")
    usage = f"{option.opts[0]} {value}".strip() if option.opts[0].startswith("-") else value
    default = option.default
    if isinstance(default, Path) or default is None or default is False:
        return f"| `{usage}` | {option.help} |"
    shown = f"{default:g}" if isinstance(default, float) else default
    return f"| `{usage}` | {option.help} Default: {shown}. |"


def commands() -> str:
    """An option that several commands share is described once, after them all."""
    found = vars(typer.main.get_command(application()))["commands"]
    users = defaultdict(list)
    for name, command in found.items():
        for option in command.params:
            users[option_row(command, option)].append(name)
    lines = []
    for name, command in found.items():
        rows = {option_row(command, option): option.opts[0] for option in command.params}
        own = [row for row in rows if len(users[row]) == 1]
        shared = [f"`{flag}`" for row, flag in rows.items() if 1 < len(users[row]) < len(found)]
        out = next(option.default for option in command.params if option.name == "out")
        about = command.short_help + (f" Writes to `{out.as_posix()}`." if out else "")
        about += f" Shared options: {', '.join(shared)}." if shared else ""
        lines += [f"## {name}", "", about, "", *([*OPTION_HEAD, *own, ""] if own else [])]
    rows_shared = [row for row, names in users.items() if len(names) > 1]
    return "\n".join([*lines, "## Shared options", "", *OPTION_HEAD, *rows_shared])


def table(name: str) -> str:
    if name == "commands":
        return commands()
    if name == "bus":
        own = "the vehicle's"
        defaults = (
            own if s.default is None else f"{round(s.default, 2):g} {s.unit}" for s in SETTINGS
        )
        rows = [
            f"| `{s.name}` | {s.meaning} | {d.strip()} |"
            for s, d in zip(SETTINGS, defaults, strict=True)
        ]
        return "\n".join(["| Field | Meaning | Default |", "|---|---|---|", *rows])
    if name == "status":
        rows = [f"| `{s.name}` | {s.value} | {text} |" for s, text in STATUS_MEANINGS.items()]
        return "\n".join(["| Status | Value | Meaning |", "|---|---|---|", *rows])
    has_defaults = name in ("calibration", "itinerary_settings")
    rows = [
        f"| Field | Meaning | Range |{' Default |' * has_defaults}",
        "|---" * (3 + has_defaults) + "|",
    ]
    for signal in signals(TABLED[name]):
        limits = f"{signal.low:,.8g} to {signal.high:,.8g} {signal.unit}".strip()
        default = f"{getattr(TABLED[name](), signal.name):g}"
        if signal.name == "energy_price_eur_kwh":
            default = "the vehicle's"
        rows.append(
            f"| `{signal.name}` | {signal.meaning} | {limits} |{f' {default} |' * has_defaults}"
        )
    return "\n".join(rows)


def updated(page: str) -> str:
    """Each table stands between <!-- name --> and <!-- end -->."""
    return re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->",
        lambda found: f"<!-- {found[1]} -->\n{table(found[1])}\n<!-- end -->",
        page,
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(updated(page.read_text("utf-8")), "utf-8")
