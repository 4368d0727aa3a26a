"""Controllers with the features that the bundled trucks lack, and ones with a planted fault."""

from dataclasses import replace
from functools import cache

from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from codegen.vehicle import schema
from codegen.vehicle.battery_loading import load_battery
from tests.builders import vehicle


@cache
def with_neutral_and_heat():
    truck = replace(vehicle("diesel"), brake_heat_capacity_j=40e6, brake_cooling_w=60e3)
    return bare_controller(design_controller(truck, Options(50, solver="standalone", neutral=True)))


@cache
def with_battery():
    truck = replace(vehicle("electric"), battery=load_battery(schema.Battery(capacity_kwh=280.0)))
    return bare_controller(design_controller(truck, Options(50, solver="standalone")))


def with_c_before_control(controller, code):
    """Every control call first runs that C, which sees `state`."""
    name = "src/ecodrive_control.c"
    wrapped = f"""
        #define ecodrive_control sound_control
        {controller.files[name]}
        #undef ecodrive_control
        ecodrive_status_t ecodrive_control(
            ecodrive_t *controller, const ecodrive_state_t *state, ecodrive_request_t *request) {{
            if (state != NULL) {{ {code} }}
            return sound_control(controller, state, request);
        }}"""
    return replace(controller, files={**controller.files, name: wrapped})
