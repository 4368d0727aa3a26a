"""A job's mass, wheels and resistances."""

from dataclasses import dataclass

from codegen.errors import InputError
from codegen.vehicle.vecto import tyres
from codegen.vehicle.vecto.cross_wind import add_cross_wind
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.fields import Fields
from codegen.vehicle.vecto.groups import Declaration, is_tractor, wheel_formula
from codegen.vehicle.vecto.job import Job

AIR_DENSITY_KG_M3 = 1.188
_GRAVITY_MPS2 = 9.80665
_LOAD_EXPONENT = -0.1  # a tyre's rolling resistance falls with this power of its load
_UNDECLARED_DRAG_AREA_M2 = 8.7
_MOST_KG = 500_000


@dataclass(frozen=True)
class _Axle:
    share: float  # of the weight
    tyres: int
    rolling_resistance: float  # at the test load
    test_load_n: float
    wheel_inertia_kg_m2: float


def add_chassis(
    draft: Draft, job: Job, declaration: Declaration | None, payload_kg: float | None
) -> None:
    vehicle = job.vehicle
    mass_kg = _mass_kg(draft, vehicle, declaration, payload_kg)
    if declaration is None:
        axles = _given_axles(job)
        radius_m = vehicle.number("rdyn", 100, 2000) / 1e3
    else:
        axles = _declared_axles(draft, job, declaration)
        driven = (axle for axle in job.axles if axle.choice("AxleType|Type") == "vehicledriven")
        rim = vehicle.choice("Rim")
        radius_m = tyres.rolling_radius_m(next(driven, job.axles[1]), rim, job.is_vecto_2)
        draft.assume(f"The driven tyres roll with a radius of {1e3 * radius_m:.1f} mm.")
    drag_area_m2 = _drag_area_m2(draft, job)
    draft.put(
        mass_kg=mass_kg,
        frontal_area_m2=drag_area_m2,
        drag_coefficient=1,
        rolling_resistance=sum(_rolling_resistance(axle, mass_kg) for axle in axles),
        air_density_kg_m3=AIR_DENSITY_KG_M3,
        wheel_radius_m=radius_m,
        wheel_inertia_kg_m2=sum(axle.tyres * axle.wheel_inertia_kg_m2 for axle in axles)
        + _gearbox_inertia_kg_m2(draft, job),
    )
    draft.assume(
        "The rolling resistance is that of the tyres at this mass. For another load, import again "
        "with --payload."
    )
    draft.assume(
        "The job gives only the product of frontal area and drag coefficient, which stands as the "
        f"area. Air weighs {AIR_DENSITY_KG_M3} kg/m3."
    )
    wheels = wheel_formula(vehicle)[:1]
    has_trailer = wheels in ("4", "6", "8") and len(axles) > int(wheels) // 2
    if declaration and has_trailer and not is_tractor(vehicle):
        draft.assume("The job's drag area is taken to hold for truck and trailer together.")
    add_cross_wind(draft, job, drag_area_m2, has_trailer)


def _mass_kg(
    draft: Draft, vehicle: Fields, declaration: Declaration | None, payload_kg: float | None
) -> float:
    curb_kg = vehicle.number("CurbWeight|CurbMassChassis|CorrectedActualMass", 500, _MOST_KG)
    if declaration is None:
        extra_kg = vehicle.number("CurbWeightExtra", 0, _MOST_KG, 0)
        usual_kg, origin = vehicle.number("Loading", 0, _MOST_KG, 0), "the job's payload"
    else:
        extra_kg = declaration.duty.extra_kg
        usual_kg, origin = declaration.payload_kg, "the group's reference payload"
    if payload_kg is not None:
        usual_kg, origin = payload_kg, "the payload that was asked for"
    draft.assume(
        f"The mass is {curb_kg + extra_kg + usual_kg:,.0f} kg: {curb_kg:,.0f} of chassis, "
        f"{extra_kg:,.0f} of body and trailer, and {origin}, {usual_kg:,.0f}."
    )
    return curb_kg + extra_kg + usual_kg


def _given_axles(job: Job) -> list[_Axle]:
    shares = [axle.number("AxleWeightShare", 0, 1) for axle in job.axles]
    if abs(sum(shares) - 1) > 0.01:
        raise InputError(
            f"{job.vehicle.path}: the axles' AxleWeightShare values add up to {sum(shares):g}. "
            "List every axle, with shares that add up to 1."
        )
    return [
        _axle(axle, share, axle.number("Inertia", 0, 200, 0))
        for axle, share in zip(job.axles, shares, strict=True)
    ]


def _declared_axles(draft: Draft, job: Job, declaration: Declaration) -> list[_Axle]:
    percent, trailing = declaration.duty.axle_percent, declaration.duty.trailer_axles
    if len(job.axles) < len(percent):
        raise InputError(
            f"{job.vehicle.path} lists {len(job.axles)} axles, but a truck of group "
            f"{declaration.group} has {len(percent)}. Add the rest."
        )
    axles = [
        _axle(axle, share / 100, tyres.wheel_inertia_kg_m2(draft, axle))
        for axle, share in zip(job.axles, percent, strict=False)
    ]
    shares = f"{', '.join(map(str, percent[:-1]))} and {percent[-1]}"
    sentence = f"The truck's axles carry {shares} % of the weight"
    if trailing:
        share, rolling = (1 - sum(percent) / 100) / trailing, 0.00555 if job.is_vecto_2 else 0.0055
        axles += [_Axle(share, 2, rolling, 37_500, 19.2)] * trailing
        sentence += f", and the {trailing} of VECTO's standard trailer carry the rest"
    draft.assume(f"{sentence}.")
    return axles


def _axle(axle: Fields, share: float, wheel_inertia_kg_m2: float) -> _Axle:
    return _Axle(
        share,
        4 if axle.flag("TwinTyres") else 2,
        axle.number("RRCISO|RRCDeclared", 1e-4, 0.1),
        axle.number("FzISO", 1000, 200_000),
        wheel_inertia_kg_m2,
    )


def _rolling_resistance(axle: _Axle, mass_kg: float) -> float:
    """Its part of the whole truck's. A lifted axle has none."""
    load = axle.share * mass_kg * _GRAVITY_MPS2 / (axle.tyres * axle.test_load_n)
    return axle.share * axle.rolling_resistance * load**_LOAD_EXPONENT if load else 0.0


def _drag_area_m2(draft: Draft, job: Job) -> float:
    fields = job.air_drag
    if not fields.has("CdA") and fields.has("CrossSecArea"):
        return fields.number("Cd", 0.05, 3) * fields.number("CrossSecArea", 0.5, 50)
    area_m2 = fields.number("CdA|DeclaredCdxA", 0.5, 50, 0 if job.declared else None)
    if not area_m2:
        draft.assume(f"No drag area is declared, so it is group 5's {_UNDECLARED_DRAG_AREA_M2} m2.")
    return area_m2 or _UNDECLARED_DRAG_AREA_M2


def _gearbox_inertia_kg_m2(draft: Draft, job: Job) -> float:
    """As the wheels feel it."""
    inertia = job.gearbox.number("Inertia", 0, 50, 0) if job.gearbox else 0.0
    if not inertia or not job.axle_gear or job.declared:
        return 0.0
    draft.assume("The gearbox's inertia turns with its output, and is counted with the wheels'.")
    return inertia * job.axle_gear.number("Ratio", 0.1, 100) ** 2
