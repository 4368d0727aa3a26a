"""The methods that the table of calls gives."""

import inspect

import pytest

from ecodrive import CompiledController, State
from tests.builders import controller


def test_a_method_has_its_signature_and_takes_arguments_by_name():
    assert list(inspect.signature(CompiledController.plan).parameters)[1:] == [
        "state",
        "trip",
        "road",
    ]
    by_place, by_name, state = controller().start(), controller().start(), State(0.0, 20.0)
    assert by_place.control(state) == by_name.control(state=state)
    with pytest.raises(TypeError, match="state"):
        by_name.control()
