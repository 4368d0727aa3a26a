"""The points of a GeoJSON file (RFC 7946): its lines, or else its Point features in order."""

import math
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from codegen.errors import InputError
from codegen.files.json_file import read_json
from codegen.files.tabular.cells import is_blank, split_unit, to_number, to_seconds
from codegen.files.tabular.headings import parse_heading
from codegen.files.tabular.table import shorten
from firmware_sim.route.formats.columns import ELEVATION, without_source
from firmware_sim.route.formats.tracks import Points, best_points

SUFFIXES = (".geojson", ".json")
_HEIGHTS_IN = "the third coordinate, and a Point's properties named ele, elevation or altitude"

Properties = dict[str, Any]


def read_geojson_points(path: Path, data: bytes, encoding: str | None) -> Points:
    lines = Points(path, "GeoJSON", "line", _HEIGHTS_IN)
    singles = Points(path, "GeoJSON", "series of points", _HEIGHTS_IN)
    features = list(_geometries(read_json(path, data, encoding), {}))
    for kind, coordinates, properties in features:
        if kind in ("LineString", "MultiLineString"):
            _add_lines(lines, [coordinates] if kind == "LineString" else coordinates, properties)
    if lines.has_heights:
        return lines
    for kind, coordinates, properties in features:
        if kind == "Point":
            singles.unused |= dict.fromkeys(properties)
            _add(singles, coordinates, properties, properties.get("time"))
    # A few points beside a line are its waypoints, and no route.
    if found := best_points([lines, singles][: 1 + (len(singles) > max(1, len(lines) / 2))]):
        return found
    raise InputError(f"{path} has no GeoJSON LineString. Export the route as GeoJSON or GPX.")


def _add_lines(points: Points, lines: Any, properties: Properties) -> None:
    if isinstance(name := properties.get("name"), str):
        points.suggest_name(name)
    points.unused |= dict.fromkeys(properties)
    times = _items(properties.get("coordTimes"))  # as converters from GPX write them
    for line in _items(lines):
        points.tracks += 1
        timed = len(lines) == 1 and len(times) == len(_items(line))
        for rank, position in enumerate(_items(line)):
            _add(points, position, {}, times[rank] if timed else None)


def _geometries(node: Any, properties: Properties) -> Iterator[tuple[Any, Any, Properties]]:
    if not isinstance(node, dict):
        return
    if isinstance(node.get("properties"), dict):
        properties = node["properties"]
    if "coordinates" in node:
        yield node.get("type"), node["coordinates"], properties
    children = [*_items(node.get("features")), *_items(node.get("geometries"))]
    for child in (*children, node.get("geometry")):
        yield from _geometries(child, properties)


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _add(points: Points, position: Any, properties: Properties, time: Any) -> None:
    values = [*_items(position)[:3], None][:3]
    numbers = [math.nan if value is None else _number(value) for value in values]
    if len(numbers) < 3 or None in numbers:
        raise InputError(
            f"{points.path}, point {len(points) + 1}: expected [longitude, latitude, height], but "
            f"found {shorten(str(position))}. Correct the point."
        )
    longitude, latitude, elevation = (number or 0.0 for number in numbers)
    if elevation == 0 or math.isnan(
        elevation
    ):  # exporters write 0 for a height that they keep elsewhere
        elevation = next(_heights(points, properties), elevation)
    time_s = to_seconds(time) if isinstance(time, str) else math.nan
    points.add(len(points) + 1, latitude, longitude, elevation, time_s)


def _number(value: Any) -> float | None:
    return None if "," in str(value) else to_number(str(value), ".")


def _heights(points: Points, properties: Properties) -> Iterator[float]:
    """In metres, unless the name, the text or a "unit" beside the "value" says otherwise."""
    for key, given in properties.items():
        if (unit := _height_unit(key)) is None:
            continue
        value = given
        if isinstance(given, dict):
            value, unit = given.get("value"), str(given.get("unit") or unit).lower()
        if is_blank(str(value)):
            continue
        bare, own_unit = split_unit(str(value))
        number, factor = _number(bare), ELEVATION.units.get(own_unit or unit or "m")
        if number is None or factor is None:
            raise InputError(
                f"{points.path}, point {len(points) + 1}: expected {shorten(key)} to be a height "
                f"in m or ft, but found {shorten(f'{value} {unit}')}. Correct the point."
            )
        yield number * factor
    for value in properties.values():
        if isinstance(value, dict):
            yield from _heights(points, value)


@lru_cache(maxsize=1024)
def _height_unit(key: str) -> str | None:
    """None if the key names no height. Here h may be a heading, and z a zoom level."""
    heading = parse_heading(without_source(key), [ELEVATION]) if len(key) > 1 else None
    return heading.unit if heading and (heading.has_unit or not heading.unit) else None
