"""The points of a GPX, TCX or KML file, taken from its stream of tags."""

import io
import math
import re
import zipfile
from pathlib import Path

from codegen.errors import InputError
from codegen.files.tabular.cells import is_blank, to_number, to_seconds
from codegen.files.tabular.files import check_rows, check_size
from codegen.files.tabular.table import shorten
from codegen.files.tabular.workbook import ZIP_SIGNATURE
from codegen.files.xml_file import scan_xml
from firmware_sim.route.formats.tracks import Points

SUFFIXES = (".gpx", ".tcx", ".kml", ".kmz")

# The tags that begin a track or a point, and the kind of points that they belong to.
_TRACKS = {"trk": "trk", "trkseg": "trk", "rte": "rte", "Track": "tcx"}
_POINTS = {"trkpt": "trk", "rtept": "rte", "Trackpoint": "tcx"}
# The place in a point of each value, by its parent's tag and its own.
_VALUES = {
    **{(point, "ele"): 2 for point in ("trkpt", "rtept")},
    ("Position", "LatitudeDegrees"): 0,
    ("Position", "LongitudeDegrees"): 1,
    ("Trackpoint", "AltitudeMeters"): 2,
}
_TIMES = {("trkpt", "time"), ("Trackpoint", "Time")}
_NAMES = {("trk", "name"): "trk", ("rte", "name"): "rte", ("Course", "Name"): "tcx"}
_SPACE_BY_COMMA = re.compile(r", +")


def read_xml_points(path: Path, data: bytes, encoding: str | None) -> Points:
    """Recorded tracks if there are any, or else drawn ones."""
    collector = _Collector(path)
    unpacked = _unpack_kmz(path, data) if data.startswith(ZIP_SIGNATURE) else data
    check_rows(path, max(unpacked.count(f"<{tag}".encode()) for tag in _POINTS))
    scan_xml(path, unpacked, collector.start, collector.end, encoding)
    for points in collector.found.values():
        if len(points):
            return points
    raise InputError(
        f"{path} has no GPX track or route points (trkpt or rtept), TCX Trackpoint, or KML "
        "LineString or Track. Export the route as a track."
    )


def _unpack_kmz(path: Path, data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = next(m for m in archive.infolist() if m.filename.lower().endswith(".kml"))
            check_size(path, member.file_size, " once unpacked")
            with archive.open(member) as part:
                return part.read(member.file_size)
    except InputError:
        raise
    except Exception as error:  # zipfile lets through whatever a damaged part causes
        raise InputError(f"{path} is an archive with no readable KML file. Unpack it.") from error


class _Collector:
    def __init__(self, path: Path) -> None:
        self.found = {
            "trk": Points(path, "GPX"),
            "rte": Points(path, "GPX", "route"),
            "tcx": Points(path, "TCX"),
            "Track": Points(path, "KML"),
            "LineString": Points(path, "KML", "line"),
        }
        self._path = path
        self._open_tags = [""]
        self._line = self._point_line = 0
        self._point = [math.nan] * 4  # latitude, longitude, height, time
        self._placemark = ""
        self._whens: list[float] = []
        self._coords: list[tuple[int, list[float]]] = []

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self._open_tags.append(tag)
        self._line = line
        if tag in _POINTS:
            position = [self._number(key, attributes.get(key, "")) for key in ("lat", "lon")]
            self._point, self._point_line = [*position, math.nan, math.nan], line
        elif tag in _TRACKS:
            # A track's first segment is the track itself.
            points = self.found[_TRACKS[tag]]
            points.tracks = int(points.values[-5]) + 1 if len(points) else 1

    def end(self, tag: str, text: str) -> None:
        self._open_tags.pop()
        key = (self._open_tags[-1], tag)
        if key in _VALUES:
            self._point[_VALUES[key]] = self._number(tag, text)
        elif key in _TIMES:
            self._point[3] = to_seconds(text)
        elif tag in _POINTS:
            self.found[_POINTS[tag]].add(self._point_line, *self._point)
        elif key in _NAMES:
            self.found[_NAMES[key]].suggest_name(text)
        else:
            self._end_kml(key, text)

    def _end_kml(self, key: tuple[str, str], text: str) -> None:
        match key:
            case ("Placemark", "name"):
                self._placemark = text
            case ("Track", "when"):
                self._whens.append(to_seconds(text))
            case ("Track", "coord") if text.strip():
                self._coords.append((self._line, self._position(text.split())))
            case (_, "Track") if self._coords:
                points = self._new_kml_track("Track")
                timed = len(self._whens) == len(self._coords)
                for rank, (line, position) in enumerate(self._coords):
                    points.add(line, *position, *self._whens[rank : rank + timed])
                self._whens, self._coords = [], []
            case ("LineString", "coordinates"):
                points = self._new_kml_track("LineString")
                check_rows(self._path, text.count(",") // 2)
                for points_text in _SPACE_BY_COMMA.sub(",", text).split("\n"):
                    for point in points_text.split():
                        points.add(self._line, *self._position(point.split(",")))
                    self._line += 1

    def _new_kml_track(self, kind: str) -> Points:
        self.found[kind].tracks += 1
        self.found[kind].suggest_name(self._placemark)
        return self.found[kind]

    def _position(self, texts: list[str]) -> list[float]:
        """Latitude, longitude and height, from KML's longitude, latitude and height."""
        if len(texts) not in (2, 3):
            raise InputError(
                f"{self._path}, line {self._line}: expected a longitude, a latitude and a height, "
                f"with decimal points, but found {shorten(','.join(texts[:9]))}. Correct the point."
            )
        longitude, latitude, height = (self._number("a coordinate", t) for t in [*texts, ""][:3])
        return [latitude, longitude, height]

    def _number(self, name: str, text: str) -> float:
        value = None if "," in text else to_number(text, ".")
        if value is None and not is_blank(text):
            raise InputError(
                f"{self._path}, line {self._line}: expected {name} to be a number with a decimal "
                f"point, but found {shorten(text)}. Correct the point."
            )
        return math.nan if value is None else value
