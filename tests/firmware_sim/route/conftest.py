import pytest

from firmware_sim.route.loading import RouteOptions, read_route


@pytest.fixture
def read(tmp_path):
    """Reads text as a route file."""

    def read(text, suffix=".csv", **options):
        path = tmp_path / f"route{suffix}"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return read_route(path, RouteOptions(**options))

    return read
