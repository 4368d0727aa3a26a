"""Rewrites the tables in the docs that come from codegen/interface/structs.py."""

import re
from pathlib import Path

from codegen.interface.structs import STATUS_MEANINGS, STRUCTS, signals

PAGE = Path(__file__).resolve().parent.parent / "docs/c-interface.md"


def table(name: str) -> str:
    if name == "status":
        rows = [f"| `{s.name}` | {s.value} | {text} |" for s, text in STATUS_MEANINGS.items()]
        return "\n".join(["| Status | Value | Meaning |", "|---|---|---|", *rows])
    has_defaults = name == "calibration"
    rows = [
        f"| Field | Meaning | Range |{' Default |' * has_defaults}",
        "|---" * (3 + has_defaults) + "|",
    ]
    for signal in signals(STRUCTS[name]):
        limits = f"{signal.low:,.8g} to {signal.high:,.8g} {signal.unit}".strip()
        default = f"{getattr(STRUCTS[name](), signal.name):g}"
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
    PAGE.write_text(updated(PAGE.read_text("utf-8")), "utf-8")
