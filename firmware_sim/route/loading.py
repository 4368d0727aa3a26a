"""From a route file to a Road, with an account of what was read and repaired."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from codegen.errors import InputError
from codegen.files.can_log import head_of, reader_of
from codegen.files.json_file import is_json
from codegen.files.tabular.files import read_bytes, unpacked_name
from codegen.files.xml_file import is_xml
from codegen.units import KMH, Array
from firmware_sim.route.bends.curvature import curvature_along
from firmware_sim.route.bends.limits import HIGHEST_BEND_MPS, bend_speed_mps, with_bends
from firmware_sim.route.formats import fit, geojson, nmea, xml_tracks
from firmware_sim.route.formats.recordings import recorded_table
from firmware_sim.route.formats.tables import survey_table
from firmware_sim.route.formats.tracks import survey_points
from firmware_sim.route.options import RouteOptions
from firmware_sim.route.repair.checks import doubt_grades, doubt_heights, doubt_zeros, refuse_walls
from firmware_sim.route.repair.duplicates import merge_duplicates
from firmware_sim.route.repair.ends import level_ends
from firmware_sim.route.repair.gaps import false_heights, fill_gaps
from firmware_sim.route.repair.smoothing import smooth
from firmware_sim.route.repair.speeds import find_stops, speed_band
from firmware_sim.route.repair.spikes import remove_spikes
from firmware_sim.route.repair.steps import ease_kerbs
from firmware_sim.route.road import Road
from firmware_sim.route.sphere import coordinates_at
from firmware_sim.route.survey import Doubt, Finding, Repair, Survey, places

__all__ = ["BUNDLED_ROUTE", "RouteOptions", "RouteReading", "load_route", "read_route"]

BUNDLED_ROUTE = "motorway"
FORMATS = "CSV, TSV, .xlsx, .mat, .vdri, GPX, KML, TCX, GeoJSON, NMEA, FIT, MDF4 or CAN log"
_BUNDLED_FILE = Path(__file__).parent / "bundled" / "motorway.csv"
_DEFAULTS = RouteOptions()


@dataclass(frozen=True, eq=False)
class RouteReading:
    """A road, and how it came from its file."""

    road: Road
    notes: tuple[str, ...]  # the format, and what each column was taken for
    raw_distance_m: Array
    raw_elevation_m: Array  # before any repair of heights; NaN in gaps
    repairs: tuple[Repair, ...]
    doubts: tuple[Doubt, ...] = ()  # their texts are the road's warnings

    @property
    def raw_climb_m(self) -> float:
        return float(self._raw_rises_m.clip(min=0).sum())

    @property
    def raw_descent_m(self) -> float:
        return float((-self._raw_rises_m).clip(min=0).sum())

    @property
    def _raw_rises_m(self) -> Array:
        return np.diff(self.raw_elevation_m[~np.isnan(self.raw_elevation_m)])


def load_route(
    source: str | os.PathLike[str] = BUNDLED_ROUTE, options: RouteOptions = _DEFAULTS
) -> Road:
    """Read a table, a track or the bundled motorway, repair its heights and limit its bends."""
    return read_route(source, options).road


def read_route(
    source: str | os.PathLike[str] = BUNDLED_ROUTE, options: RouteOptions = _DEFAULTS
) -> RouteReading:
    """As load_route, with what was read and every repair."""
    raw = _survey(source, options)
    survey = merge_duplicates(raw)
    elevation, height_findings = _repair_heights(survey, options.smoothing_m)
    lowest, highest, speed_repairs = speed_band(survey)
    findings = (*survey.findings, *height_findings, *speed_repairs)
    repairs = tuple(finding for finding in findings if isinstance(finding, Repair))
    doubts = tuple(finding for finding in findings if isinstance(finding, Doubt))
    road = Road(
        *(survey.name, survey.distance_m, elevation, lowest, highest, find_stops(survey)),
        warnings=tuple(doubt.text for doubt in doubts),
        curvature_per_m=survey.curvature_per_m,
        unused_columns=survey.unused_columns,
    )
    located = ~np.isnan(survey.latitude_rad + survey.longitude_rad)
    position = np.degrees(survey.latitude_rad[located]), np.degrees(survey.longitude_rad[located])
    if np.diff(position).any():
        latitude, longitude = coordinates_at(road.distance_m, road.distance_m[located], *position)
        road = replace(road, latitude_deg=latitude, longitude_deg=longitude)
    notes, lateral = survey.notes, options.max_lateral_mps2
    if lateral and (road.curvature_per_m is not None or road.latitude_deg is not None):
        if road.curvature_per_m is not None:
            bends = road.distance_m, road.curvature_per_m
        else:
            bends = curvature_along(road.distance_m[located], *position)
        road = with_bends(road, *bends, lateral)
        notes += _describe_bends(*bends, lateral)
    return RouteReading(road, notes, raw.distance_m, raw.elevation_m, repairs, doubts)


def _describe_bends(starts_m: Array, curvature_per_m: Array, lateral: float) -> tuple[str, ...]:
    tightest = [curvature_per_m.argmax()]
    if (speed := bend_speed_mps(curvature_per_m[tightest], lateral)[0]) >= HIGHEST_BEND_MPS:
        return ()
    return (
        f"bends limit the speed at {lateral:g} m/s² sideways; the tightest, at "
        f"{places(starts_m[tightest])}, has a radius of {1 / curvature_per_m.max():,.0f} m and "
        f"allows {speed / KMH:.0f} km/h",
    )


def _survey(source: str | os.PathLike[str], options: RouteOptions) -> Survey:
    path = _BUNDLED_FILE if source == BUNDLED_ROUTE else Path(source)
    if not os.path.lexists(path):
        raise InputError(
            f"There is no route file {path}. Give the path of a {FORMATS} file, or the bundled "
            f"name {BUNDLED_ROUTE}."
        )
    if path.is_file() and reader_of(head := head_of(path)):
        table, source_note, warnings = recorded_table(path, head)
        survey = survey_table(path, table, options)
        doubts = (Doubt(text, survey.distance_m[-1:]) for text in warnings)
        notes = source_note, *survey.notes[1:]
        return replace(survey, notes=notes, findings=(*survey.findings, *doubts))
    data = read_bytes(path)
    suffix = unpacked_name(path).suffix.lower()
    if fit.is_fit(data):
        read_points = fit.read_fit_points
    elif is_json(data) or suffix in geojson.SUFFIXES:
        read_points = geojson.read_geojson_points
    elif is_xml(data) or xml_tracks.is_kmz(data) or suffix in xml_tracks.SUFFIXES:
        read_points = xml_tracks.read_xml_points
    elif nmea.is_nmea(data):
        read_points = nmea.read_nmea_points
    else:
        survey = survey_table(path, data, options)
        return replace(survey, name="Synthetic motorway") if source == BUNDLED_ROUTE else survey
    if options.columns or options.sheet:
        raise InputError(f"{path} is a track, not a table. Leave out `columns` and `sheet`.")
    return survey_points(read_points(path, data, options.encoding))


def _repair_heights(survey: Survey, window_m: float | None) -> tuple[Array, list[Finding]]:
    distance, heights = survey.distance_m, survey.elevation_m
    mends = survey.measured and window_m != 0
    markers = false_heights(distance, heights, survey.logged) if mends else None
    heights, findings = fill_gaps(survey.path, "elevation", survey.rows, distance, heights, markers)
    for mend in (remove_spikes, level_ends) if mends else ():
        heights, found = mend(distance, heights)
        findings += found
    unsmoothed = heights
    if survey.measured or window_m:
        heights, smoothed = smooth(distance, heights, window_m)
        if mends and not smoothed:
            heights, smoothed = ease_kerbs(distance, heights)
        findings += smoothed
    refuse_walls(survey, heights, unsmoothed)
    findings += doubt_grades(distance, heights)
    if survey.measured:
        findings += doubt_heights(distance, unsmoothed, heights)
    if survey.measured and survey.logged:
        findings += doubt_zeros(distance, heights)
    return heights, findings
