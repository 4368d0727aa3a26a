"""The table of chargers."""

import pytest

from ecodrive import InputError, Site, load_chargers
from tests.builders import road


def read(tmp_path, text):
    (tmp_path / "chargers.csv").write_text(text, "utf-8")
    return load_chargers(tmp_path / "chargers.csv")


@pytest.mark.parametrize(
    "text",
    [
        "distance_km,power_kw,lost_min,price_eur_kwh,name\n80,0,,,\n12.5,350,4,0.45,Åby 2\n",
        "Name;Distance [km];Power (MW);Lost [s];Price [ct/kWh]\nÅby 2;12,5;0,35;240;45\n;80;0;;\n",
    ],
)
def test_rows_are_sorted_and_blanks_take_the_defaults(tmp_path, text):
    first, second = read(tmp_path, text)
    assert (first.distance_m, first.power_w, first.lost_s, first.name) == (
        12.5e3,
        350e3,
        240,
        "Åby 2",
    )
    assert first.price_eur_kwh == pytest.approx(0.45)
    assert second == Site(80e3, 0.0, 360.0, None)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("distance_km,name\n1,a\n", "no column power_kw"),
        ("distance,power_kw\n1,2\n", "has no unit"),
        ("distance_km,power_kw\n1,350\n2,\n", "row 3, column 'power_kw'.*blank"),
        ("distance_km,power_kw\n1,350000\n", "row 2.*0 to 10,000, but found 350000"),
        ("distance_km,power_kw\n-1,350\n", "row 2, column 'distance_km'"),
        ("distance_km,power_kw\n1,350\n2,fast\n", "row 3.*'fast'"),
        ("distance_km,power_kw,price_usd_kwh\n1,350,1\n", "price_usd_kwh"),
    ],
)
def test_a_fault_is_named(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, text)


def test_a_row_may_name_its_route(tmp_path):
    text = "distance_km,power_kw,route\n1,1,\n2,1,Test Road\n3,1,roads/test road.csv\n4,1,other\n"
    assert [site.is_on(road(100)) for site in read(tmp_path, text)] == [True, True, True, False]
