"""The state of a truck's buses, as a part of a scenario."""

from typing import Annotated

from pydantic import Field

from codegen.files.toml_file import Section


class Bus(Section):
    """By default no frame is lost, and the map is exact."""

    lost_percent: Annotated[float, Field(ge=0, le=100)] = 0.0  # of all frames, both ways
    repeated_percent: Annotated[float, Field(ge=0, le=100)] = 0.0
    horizon_km: Annotated[float, Field(ge=0.2, le=7.4)] = 5.0
    path_km: Annotated[float, Field(ge=0.2)] | None = None  # between changes of path, on average
    position_noise_m: Annotated[float, Field(ge=0, le=50)] = 0.0  # standard deviation
    map_intel: bool = False
    mass_after_s: Annotated[float, Field(ge=0, le=1e7)] = 0.0  # until then there is no CVW
    foreign_sender: bool = False  # another unit sends a CCVS1 of a truck at rest
    stored_route: bool = True  # the ECU has the whole road, unless the scenario has a preview_km


# What verify drives through, and what the manual's figures are measured with.
ROUGH_BUS = Bus(
    lost_percent=2,
    repeated_percent=1,
    horizon_km=2,
    path_km=3,
    position_noise_m=3,
    foreign_sender=True,
)
