"""A plot of one judged drive, over time, so that a halt shows."""

import numpy as np

from codegen.interface.structs import Status
from codegen.units import KMH
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.spans import runs
from firmware_sim.report.figures import BLUE, GREY, ORANGE, RED, panels, png


def evidence_plot(seen: Evidence) -> bytes:
    steps, road, vehicle = seen.steps, seen.world.road, seen.design.vehicle
    statuses, status_rows = np.unique(steps.status, return_inverse=True)
    rows = {
        "elevation (m)": np.interp(steps.position_m, road.distance_m, road.elevation_m),
        "speed (km/h)": steps.speed_mps / KMH,
        "force (kN)": steps.force_n / 1e3,
        "status": status_rows,
    }
    if len(vehicle.gear_ratios) > 1:
        rows["gear"] = steps.gear
    if vehicle.battery:
        rows["charge (%)"] = steps.soc_percent
    if vehicle.brake_heat_capacity_j:
        rows["brake heat (MJ)"] = steps.brake_heat_j / 1e6
    figure, axes = panels(len(rows), row_height_in=1.5, share_x=True)
    time, speed, force = steps.time_s, axes[1], axes[2]
    speed.plot(time, steps.limit_mps / KMH, color=RED, linewidth=0.8, label="limit")
    if baseline := seen.baseline:
        same_place = baseline.speed_at(steps.position_m) / KMH
        speed.plot(time, same_place, color=ORANGE, linewidth=0.8, label="baseline at that place")
    force.plot(time, steps.request_force_n / 1e3, color=GREY, linewidth=0.8, label="asked for")
    for panel, (label, values) in zip(axes, rows.items(), strict=True):
        panel.plot(time, values, color=BLUE, linewidth=0.9)
        panel.set_ylabel(label)
        if label == "gear":
            panel.locator_params(axis="y", integer=True, min_n_ticks=1)
        for start, end in runs(seen.surprised | (steps.faulty > 0)):
            panel.axvspan(time[start], time[end - 1], color=RED, alpha=0.08, linewidth=0)
    names = {status.value: status.name for status in Status}
    axes[3].set_yticks(range(len(statuses)), [names.get(k, str(k)) for k in statuses], fontsize=7)
    axes[3].set_ylim(-0.5, len(statuses) - 0.5)
    axes[-1].set_xlabel("time (s); shaded during a fault or a surprise")
    places = axes[0].secondary_xaxis("top")
    ticks = np.linspace(0, len(time) - 1, 11).astype(int)
    places.set_xticks(time[ticks], [f"km {steps.position_m[k] / 1e3:.2f}" for k in ticks])
    figure.legend(loc="outside lower center", ncols=3)
    return png(figure)
