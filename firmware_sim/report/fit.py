"""The fits against the maps."""

from typing import TYPE_CHECKING

import numpy as np

from codegen.design.fit.fitting import Fit, modelled_power
from codegen.design.model import Model
from codegen.files.output import Files, json_text
from codegen.units import CREEP_SPEED_MPS, KMH
from codegen.vehicle.powertrain import Powertrain
from firmware_sim.report.figures import BLUE, GREEN, GREY, ORANGE, RED, literal, panels, png
from firmware_sim.report.page import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def fit_table(fit: Fit) -> Table:
    model, quality, power = fit.model, fit.quality, fit.model.power
    coefficients = ", ".join(f"p{k} {getattr(power, f'p{k}'):.4g}" for k in range(5))
    corner = f", corner {power.rolling_force_n:.0f} N" if power.rolling_force_n else ""
    rows = [
        (
            "power",
            f"{coefficients}, offset {power.force_offset_n:.0f} N{corner}",
            f"{quality.power_rms_percent:.1f} % RMS, {quality.power_max_percent:.1f} % at most",
        )
    ]
    for name, limit, gap in (
        ("upper force limit", model.upper_limit, quality.upper_limit_gap_percent),
        ("lower force limit", model.lower_limit, quality.lower_limit_gap_percent),
    ):
        formula = f"{limit.offset_n:.0f} N {limit.power_w / 1e3:+.1f} kW / v"
        rows.append((name, f"{formula}, cap {limit.cap_n / 1e3:.1f} kN", f"{gap:.1f} % mean gap"))
    return Table(("fit", "result", "error"), rows, 3)


def fit_files(fit: Fit) -> Files:
    figure, (power, error, limits, gears) = panels(2, 2, row_height_in=3.6)
    figure.suptitle(literal(f"{fit.vehicle.name}: the {fit.model.name} model"))
    samples = fit.samples
    for row, colour in ((0, BLUE), (len(samples.speed) * 2 // 3, ORANGE), (-1, GREEN)):
        speed, force, true = samples.speed[row], samples.force[row], samples.power[row]
        fitted = modelled_power(fit.model, speed, force)
        power.plot(force / 1e3, true / 1e3, color=colour, label=f"{speed[0] / KMH:.0f} km/h")
        power.plot(force / 1e3, fitted / 1e3, "--", color=colour)
        error.plot(force / 1e3, (fitted - true) / 1e3, color=colour)
    power.set(title="Map in the best gear, and fit (dashed)", ylabel="power drawn (kW)")
    error.set(title="Fit less map", ylabel="error (kW)")
    for panel in (power, error):
        panel.set_xlabel("wheel force (kN)")
    power.legend()

    speed = np.linspace(CREEP_SPEED_MPS, fit.model.top_speed_mps, 600)
    true_limits = np.transpose(Powertrain(fit.vehicle).force_range(speed))
    fitted_limits = np.c_[fit.model.lower_limit(speed), fit.model.upper_limit(speed)]
    limits.plot(speed / KMH, true_limits / 1e3, color=GREY, label=["over all gears", None])
    limits.plot(speed / KMH, fitted_limits / 1e3, "--", color=RED, label=["fit", None])
    limits.set(title="Force limits", xlabel="speed (km/h)", ylabel="wheel force (kN)")
    limits.legend()
    draw_gear_map(gears, fit.model)
    return {"fit.png": png(figure), "fit.json": json_text(fit.summary())}


def draw_gear_map(panel: "Axes", model: Model) -> None:
    """With the plan's force limits. Above the upper one it shows the strongest gear."""
    table, speed = model.gear_map, np.linspace(CREEP_SPEED_MPS, model.top_speed_mps, 200)
    gears = np.array(table.gears)
    for limit in (model.lower_limit, model.upper_limit):
        panel.plot(speed / KMH, limit(speed) / 1e3, color="black", linewidth=1)
    if gears.size > 1:
        speeds = np.arange(gears.shape[0]) * table.speed_step_mps / KMH
        forces = (table.min_force_n + np.arange(gears.shape[1]) * table.force_step_n) / 1e3
        panel.pcolormesh(speeds, forces, gears.T % 8, cmap="Pastel2", vmin=-0.5, vmax=7.5)
        for gear in np.unique(gears):
            rows, columns = np.nonzero(gears == gear)
            middle = np.hypot(rows - np.median(rows), columns - np.median(columns)).argmin()
            place = speeds[rows[middle]], forces[columns[middle]]
            panel.annotate(str(gear), place, ha="center", va="center", fontsize=8)
        panel.set_ylim(forces[0], forces[-1])
    title = "Gear map" if gears.size > 1 else "One gear"
    panel.set(title=title, xlabel="speed (km/h)", ylabel="wheel force (kN)")
