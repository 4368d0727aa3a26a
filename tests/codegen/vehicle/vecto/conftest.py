import pytest

from tests.codegen.vehicle.vecto.jobs import DIESEL, ELECTRIC, Job


@pytest.fixture
def diesel(tmp_path):
    return Job(tmp_path / "my job", DIESEL, version=5)


@pytest.fixture
def electric(tmp_path):
    return Job(tmp_path / "my job", ELECTRIC, version=9)
