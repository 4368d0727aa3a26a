"""The points of an NMEA 0183 log, from the sentences that give a position with its height."""

import math
import re
from datetime import time
from pathlib import Path

from codegen.errors import InputError
from codegen.files.tabular.files import check_lines, check_rows, decode, narrow
from firmware_sim.route.formats.columns import FOOT_M
from firmware_sim.route.formats.tracks import Points
from firmware_sim.route.survey import Repair, counted

_HEAD_BYTES = 65_536
_ANY_SENTENCE = re.compile(rb"\$(?:G[A-Z]|BD|IN)(?:GGA|GNS|RMC|GLL|GSA|GSV|VTG),")
# Loggers put their own time around a sentence, and receivers binary messages between them.
_FIX = re.compile(r"(\$[A-Z]{2}(?:GGA|GNS),[^$*\r\n]{0,200})(\*[0-9A-Fa-f]{2})?")
_DAY_S = 86_400.0


def is_nmea(data: bytes) -> bool:
    return len(_ANY_SENTENCE.findall(narrow(data[:_HEAD_BYTES]))) > 1


def read_nmea_points(path: Path, data: bytes, encoding: str | None) -> Points:
    text = narrow(data)
    check_lines(path, text)
    check_rows(path, text.count(b"GGA,") + text.count(b"GNS,"))
    points = Points(path, "NMEA 0183", heights_in="GGA and GNS sentences")
    line, at, damaged, last_s = 1, 0, 0, math.nan
    decoded, _ = decode(path, text, "latin-1")
    kind = "GGA," if "GGA," in decoded else "GNS,"  # a receiver may send both for each fix
    checked = bool(re.search(r"\*[0-9A-Fa-f]{2}", decoded))
    for sentence in _FIX.finditer(decoded):
        line, at = line + decoded.count("\n", at, sentence.start()), sentence.start()
        if not sentence[1].startswith(kind, 3):
            continue
        try:
            north, east, height, time_s = _fix(
                sentence[0] if checked else f"{sentence[1]}*00", checked
            )
        except ValueError:
            damaged += 1
            continue
        # The clock tells the time of day, and runs on past midnight.
        if not math.isnan(time_s):
            days = 0 if math.isnan(last_s) else round((last_s - time_s) / _DAY_S)
            last_s = time_s = time_s + days * _DAY_S
        points.add(line, north, east, height, time_s)
    if damaged > len(points):
        raise InputError(
            f"{path}: {damaged:,} of its NMEA positions are damaged, or fail their checksum. "
            "Copy the log from the receiver again."
        )
    if not len(points):
        raise InputError(
            f"{path} has no elevation: it is an NMEA log without GGA or GNS sentences, which "
            "alone give heights. Have the receiver log GGA."
        )
    if damaged:
        points.findings.append(Repair("jumps", f"dropped {counted(damaged, 'damaged sentence')}"))
    return points


def _fix(sentence: str, checked: bool) -> tuple[float, float, float, float]:
    """Latitude, longitude, height and time of day, with NaN for what the receiver did not know."""
    from pynmeagps import NMEAReader

    try:
        fix = NMEAReader.parse(sentence.encode("latin-1"), validate=int(checked))
        lost = fix.quality == 0 if fix.msgID == "GGA" else not fix.posMode.strip("N")
        values = [math.nan if lost or v == "" else float(v) for v in (fix.lat, fix.lon, fix.alt)]
        in_feet, clock = getattr(fix, "altUnit", "M").upper() == "F", fix.time
    except Exception as error:  # pynmeagps has several kinds of its own, and lets others through
        raise ValueError(sentence) from error
    time_s = math.nan
    if isinstance(clock, time):
        time_s = 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6
    return values[0], values[1], values[2] * (FOOT_M if in_feet else 1), time_s
