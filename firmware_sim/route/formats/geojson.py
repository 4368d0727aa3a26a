"""The points of a GeoJSON file (RFC 7946): its lines, or else its Point features in order."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from codegen.errors import InputError
from codegen.files.json_file import read_json
from codegen.files.tabular.cells import to_number, to_seconds
from codegen.files.tabular.table import shorten
from firmware_sim.route.formats.tracks import Points

SUFFIXES = (".geojson", ".json")
_HEIGHT_KEYS = ("ele", "elevation", "altitude", "alt")

Properties = dict[str, Any]


def read_geojson_points(path: Path, data: bytes, encoding: str | None) -> Points:
    lines, singles = Points(path, "GeoJSON", "line"), Points(path, "GeoJSON", "series of points")
    for kind, coordinates, properties in _geometries(read_json(path, data, encoding), {}):
        if kind == "Point":
            height = next((properties[key] for key in _HEIGHT_KEYS if key in properties), None)
            _add(singles, coordinates, height, properties.get("time"))
        elif kind in ("LineString", "MultiLineString"):
            if isinstance(name := properties.get("name"), str):
                lines.suggest_name(name)
            times = _items(properties.get("coordTimes"))  # as converters from GPX write them
            for line in [coordinates] if kind == "LineString" else _items(coordinates):
                lines.tracks += 1
                timed = kind == "LineString" and len(times) == len(_items(line))
                for rank, position in enumerate(_items(line)):
                    _add(lines, position, None, times[rank] if timed else None)
    if len(lines) or len(singles) > 1:
        return lines if len(lines) else singles
    raise InputError(f"{path} has no GeoJSON LineString. Export the route as GeoJSON or GPX.")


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


def _add(points: Points, position: Any, height: Any, time: Any) -> None:
    values = [*_items(position)[:3], height][:3]
    numbers = [math.nan if value is None else to_number(str(value), ".") for value in values]
    if len(numbers) < 3 or None in numbers or any("," in str(value) for value in values):
        raise InputError(
            f"{points.path}, point {len(points) + 1}: expected [longitude, latitude, height], but "
            f"found {shorten(str(position))}. Correct the point."
        )
    longitude, latitude, elevation = (number or 0.0 for number in numbers)
    time_s = to_seconds(time) if isinstance(time, str) else math.nan
    points.add(len(points) + 1, latitude, longitude, elevation, time_s)
