"""A job's mass, wheels and resistances."""

from dataclasses import dataclass

from codegen.errors import InputError
from codegen.vehicle.vecto.air_drag import drag_area_m2
from codegen.vehicle.vecto.cross_wind import add_cross_wind
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.fields import Fields
from codegen.vehicle.vecto.groups import Declaration
from codegen.vehicle.vecto.job import Job
from codegen.vehicle.vecto.tyres import Tyre, rolling_radius_m, tyre_of

AIR_DENSITY_KG_M3 = 1.188
_GRAVITY_MPS2 = 9.80665
_LOAD_EXPONENT = -0.1  # a tyre's rolling resistance falls with this power of its load
_TRAILER_TEST_LOAD_N = 37_500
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
    mass_kg = _mass_kg(draft, job, declaration, payload_kg)
    if declaration is None:
        axles = _given_axles(job)
        radius_m = vehicle.number("rdyn", 100, 2000) / 1e3
    else:
        axles = _declared_axles(draft, job, declaration)
        radius_m = _declared_radius_m(draft, job)
    area_m2 = drag_area_m2(draft, job, declaration)
    draft.put(
        mass_kg=mass_kg,
        frontal_area_m2=area_m2,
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
    add_cross_wind(draft, job, declaration, area_m2)


def _mass_kg(
    draft: Draft, job: Job, declaration: Declaration | None, payload_kg: float | None
) -> float:
    vehicle = job.vehicle
    curb_kg = vehicle.number("CurbWeight|CurbMassChassis|CorrectedActualMass", 500, _MOST_KG)
    if declaration is None:
        extra_kg = vehicle.number("CurbWeightExtra", 0, _MOST_KG, 0)
        usual_kg, origin = vehicle.number("Loading", 0, _MOST_KG, 0), "the job's payload"
    else:
        extra_kg = declaration.extra_kg
        usual_kg = declaration.reference_payload_kg(curb_kg)
        origin = "the group's reference payload"
        room_kg = max(declaration.max_combination_kg - curb_kg - extra_kg, 0)
        if usual_kg > room_kg and payload_kg is None:
            draft.warn(
                f"The reference payload is cut to {room_kg:,.0f} kg, as {job.standards.name} keeps "
                f"the gross mass within {declaration.max_combination_kg:,.0f} kg. For all of it, "
                f"{curb_kg + extra_kg + usual_kg:,.0f} kg in total, give --payload {usual_kg:.0f}."
            )
            usual_kg, origin = room_kg, "the payload that fits"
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
    percent, trailer = declaration.duty.axle_percent, declaration.trailer
    if len(job.axles) < len(percent):
        raise InputError(
            f"{job.vehicle.path} lists {len(job.axles)} axles, but a truck of group "
            f"{declaration.group.name} has {len(percent)}. Add the rest."
        )
    axles = [
        _axle(axle, share / 100, tyre_of(draft, axle, job.standards).inertia_kg_m2)
        for axle, share in zip(job.axles, percent, strict=False)
    ]
    shares = f"{', '.join(f'{each:g}' for each in percent[:-1])} and {percent[-1]:g}"
    sentence = f"The truck's axles carry {shares} % of the weight"
    if trailer.axles:
        share = (1 - sum(percent) / 100) / trailer.axles
        rolling = job.standards.trailer_rolling_resistance
        inertia = Tyre(*job.standards.tyres[trailer.tyre]).inertia_kg_m2
        axles += [_Axle(share, 2, rolling, _TRAILER_TEST_LOAD_N, inertia)] * trailer.axles
        sentence += f", and the {trailer.axles} of VECTO's standard trailer carry the rest"
    draft.assume(f"{sentence}.")
    return axles


def _declared_radius_m(draft: Draft, job: Job) -> float:
    """The mean over the driven axles. A job that marks none drives its second."""
    driven = [axle for axle in job.axles if axle.choice("AxleType|Type") == "vehicledriven"]
    tyres = [tyre_of(draft, axle, job.standards) for axle in driven or job.axles[1:2]]
    rim = job.vehicle.text("Rim")
    radii_m = [rolling_radius_m(draft, tyre, rim, job.standards) for tyre in tyres]
    radius_m = sum(radii_m) / len(radii_m)
    draft.assume(f"The driven tyres roll with a radius of {1e3 * radius_m:.1f} mm.")
    return radius_m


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


def _gearbox_inertia_kg_m2(draft: Draft, job: Job) -> float:
    """As the wheels feel it."""
    inertia = job.gearbox.number("Inertia", 0, 50, 0) if job.gearbox else 0.0
    if not inertia or not job.axle_gear or job.declared:
        return 0.0
    draft.assume("The gearbox's inertia turns with its output, and is counted with the wheels'.")
    return inertia * job.axle_gear.number("Ratio", 0.1, 100) ** 2
