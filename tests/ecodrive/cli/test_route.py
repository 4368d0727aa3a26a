import json
import re

import pytest

from firmware_sim.route.loading import load_route


def test_reports_a_route_and_writes_it_back(cli, tmp_path):
    source = tmp_path / "$x^ <script>.csv"
    source.write_text("a;5;0;100;9\nb;5,5;72;;0\nc;6;0;120;30\nd;6,5;36;115;0\ne;7;;115;0\n")
    columns = "-,distance_km,speed_kmh,elevation_m,stop_s"
    done = cli("route", source, "--columns", columns, "--decimal", "comma", "--json")
    document = json.loads(done.stdout)
    expected = {"length_m": 2000, "climb_m": 20, "descent_m": 5, "stops": 2, "dwell_s": 39}
    assert {key: document[key] for key in expected} == expected
    assert [repair["kind"] for repair in document["repairs"]] == ["gaps"]
    out = tmp_path / "generated" / "route"
    assert (out / "route.png").read_bytes().startswith(b"\x89PNG")
    road = load_route(out / "road.csv")
    assert road.elevation_m.tolist() == [100, 110, 120, 115, 115]
    assert road.max_speed_mps[:-1] == pytest.approx([20, 20, 10, 10])
    assert [(stop.distance_m, stop.dwell_s) for stop in road.stops] == [(0, 9), (1000, 30)]


def test_bad_input_exits_2_and_leaves_earlier_output(cli, tmp_path):
    assert "118.000 km" in cli("route", "motorway", "--out", "out").stdout
    before = (tmp_path / "out" / "road.csv").read_bytes()
    (tmp_path / "unclear.csv").write_text("distance_m,grade\n0,1\n100,1\n")
    done = cli("route", "unclear.csv", "--out", "out")
    assert (done.returncode, done.stdout) == (2, "")
    assert "--columns" in done.stderr
    assert (tmp_path / "out" / "road.csv").read_bytes() == before


def test_simulate_names_unused_columns_and_takes_the_lateral_acceleration(cli, tmp_path):
    rows = "s_m,h_m,radius_m,charger_kw\n0,0,,350\n400,0,100,\n500,0,,\n900,0,,"
    (tmp_path / "road.csv").write_text(rows)
    said = cli("route", "road.csv", "--max-lateral", 1).stdout
    assert "not used: 'charger_kw'" in said and "allows 36 km/h" in " ".join(said.split())
    options = "--solver", "standalone", "--horizon", 50, "--max-lateral", 1
    said = cli("simulate", "--route", "road.csv", *options).stdout
    assert "not used: 'charger_kw'" in said
    assert re.search(r"lateral acceleration +(0\.9|1\.0)", said)
