"""A route before and after its repairs: a plot, a table, and the road as a file."""

import warnings

import numpy as np

from codegen.units import KMH, Array
from firmware_sim.report.csv_files import numbers_csv
from firmware_sim.report.figures import BLUE, GREEN, GREY, ORANGE, RED, literal, panels, png
from firmware_sim.report.page import Section, Table, render_page
from firmware_sim.report.route_map import map_sections
from firmware_sim.route.loading import RouteReading
from firmware_sim.route.road import Road

_PLOT_COLUMNS = 4000  # several to a pixel


def profile_table(reading: RouteReading) -> Table:
    road = reading.road
    raw_span = (
        f"{np.nanmin(reading.raw_elevation_m):.0f} to {np.nanmax(reading.raw_elevation_m):.0f}"
    )
    span = f"{road.elevation_m.min():.0f} to {road.elevation_m.max():.0f}"
    return Table(
        ("", "As read", "As driven"),
        (
            ("Points", f"{len(reading.raw_distance_m):,}", f"{len(road.distance_m):,}"),
            ("Climb, m", f"{reading.raw_climb_m:,.0f}", f"{road.climb_m:,.0f}"),
            ("Descent, m", f"{reading.raw_descent_m:,.0f}", f"{road.descent_m:,.0f}"),
            ("Elevation, m", raw_span, span),
            ("Grade, %", "", f"{100 * road.slope.min():.1f} to {100 * road.slope.max():.1f}"),
            ("Stops", "", f"{len(road.stops):,}"),
        ),
    )


def route_files(reading: RouteReading) -> dict[str, str | bytes]:
    road, plot = reading.road, route_plot(reading)
    repairs = [[repair.description] for repair in reading.repairs]
    sections = [
        *(Section("Warning about the road", text) for text in road.warnings),
        Section("Profile", table=profile_table(reading), png=plot),
        *map_sections(road),
        *([Section("Repairs", table=Table([""], repairs))] if repairs else []),
    ]
    page = render_page(
        f"{road.name}: {road.length_m / 1e3:,.3f} km",
        f"Read as {'; '.join(reading.notes)}.",
        sections,
    )
    return {"route.png": plot, "road.csv": road_csv(road), "report.html": page}


def route_plot(reading: RouteReading) -> bytes:
    """Elevation, grade and, if the road has any, speed limits and stops."""
    road = reading.road
    limited, floored = np.isfinite(road.max_speed_mps), road.min_speed_mps > 0
    has_speeds = bool(limited.any() or floored.any() or road.stops)
    figure, axes = panels(2 + has_speeds, row_height_in=2.6, share_x=True)
    axes[0].set(title=literal(road.name), ylabel="Elevation, m")
    axes[0].plot(*_outline(road.distance_m, road.elevation_m), color=BLUE, lw=1, label="As driven")
    if any(repair.kind != "speeds" for repair in reading.repairs):
        raw = _outline(reading.raw_distance_m, reading.raw_elevation_m)
        axes[0].plot(*raw, color=ORANGE, lw=1.5, zorder=1, label="As read")
    if reading.doubts:
        at_m = np.concatenate([doubt.at_m for doubt in reading.doubts])
        heights = np.interp(at_m, road.distance_m, road.elevation_m)
        axes[0].plot(at_m / 1e3, heights, "v", color=RED, label="Warning")
    if len(axes[0].lines) > 1:
        axes[0].legend(loc="best", frameon=False)
    grade = 100 * np.append(road.slope, road.slope[-1])
    axes[1].plot(*_outline(road.distance_m, grade), color=BLUE, lw=0.8, drawstyle="steps-post")
    axes[1].set(ylabel="Grade, %")
    if has_speeds:
        for shown, speed, colour, label in (
            (limited, road.max_speed_mps, GREY, "Limit"),
            (floored, road.min_speed_mps, GREEN, "Lowest"),
        ):
            if shown.any():
                line = _outline(road.distance_m, np.where(shown, speed / KMH, np.nan))
                axes[2].plot(*line, color=colour, lw=1, drawstyle="steps-post", label=label)
        stops_km = [stop.distance_m / 1e3 for stop in road.stops]
        if stops_km:
            axes[2].plot(stops_km, [0] * len(stops_km), "o", color=RED, label="Stop", clip_on=False)
        axes[2].set(ylabel="Speed, km/h", ylim=(0, None))
        axes[2].legend(loc="best", frameon=False)
    axes[-1].set(xlabel="Distance, km")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        return png(figure)


def road_csv(road: Road) -> str:
    """The repaired road, as a route file. A blank speed is no limit, as it is on reading."""
    columns = {"distance_m": road.distance_m, "elevation_m": road.elevation_m}
    if road.latitude_deg is not None and road.longitude_deg is not None:
        columns |= {"latitude_deg": road.latitude_deg, "longitude_deg": road.longitude_deg}
    if road.curvature_per_m is not None:
        columns["curvature_per_m"] = road.curvature_per_m
    stops = np.searchsorted(road.distance_m, [stop.distance_m for stop in road.stops])
    if road.min_speed_mps.any():
        columns["min_speed_kmh"] = road.min_speed_mps / KMH
    if road.stops or np.isfinite(road.max_speed_mps).any():
        columns["max_speed_kmh"] = road.max_speed_mps / KMH
        columns["stop_s"] = np.zeros_like(road.distance_m)
    # A stop is a row of its own, before the row that says how fast to leave.
    table = np.column_stack(list(columns.values()))
    if road.stops:
        standing = table[stops]
        standing[:, -2:] = [(0, stop.dwell_s) for stop in road.stops]
        table = np.insert(table, stops, standing, axis=0)
    return numbers_csv(dict(zip(columns, table.T, strict=True))).replace("inf", "")


def _outline(distance_m: Array, values: Array) -> tuple[Array, Array]:
    """Kilometres and values. Of very many points, the extremes of each few, which look the same."""
    if len(values) <= 2 * _PLOT_COLUMNS:
        return distance_m / 1e3, values
    marks = np.linspace(0, distance_m[-1], _PLOT_COLUMNS)
    starts = np.unique(np.searchsorted(distance_m, marks))
    extremes = [extreme.reduceat(values, starts) for extreme in (np.fmin, np.fmax)]
    return np.repeat(distance_m[starts], 2) / 1e3, np.column_stack(extremes).ravel()
