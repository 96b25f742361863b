import datetime as dt
import re

import numpy as np
import pytest

from ionoweb.background.models import file_background, model_background
from ionoweb.background.solar import solar_day
from ionoweb.errors import InputError
from ionoweb.formats.bias_rows import bias_table
from ionoweb.formats.containers import decompress
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.formats.ionex import read_ionex
from ionoweb.formats.records import Ionex, Maps
from ionoweb.gnss.map_lookup import vtec_at

DAY = dt.date(2020, 1, 1)
START_S = to_seconds(DAY)
GLOBE = np.linspace(-87.5, 87.5, 71), np.linspace(-180, 180, 73)
FIJI = np.arange(-30.0, -9), np.arange(170.0, 191)


@pytest.fixture(scope="module")
def model():
    return model_background("pyiri", DAY, solar_day(DAY)).maps


def above_model(model, axes, hours, extra_tecu=lambda lon_deg: 10.0, days=0, height_km=450.0):
    time_s, (lat_deg, lon_deg) = START_S + 3600.0 * np.array(hours), axes
    vtec_tecu = vtec_at(model, time_s[:, None, None], lat_deg[:, None], lon_deg) + extra_tecu(lon_deg)
    return Maps(time_s + days * DAY_S, lat_deg, lon_deg, vtec_tecu, height_km=height_km)


def background(maps):
    return file_background("given.inx", Ionex(maps, bias_table([])), DAY, solar_day(DAY))


def excess_tecu(found, model, hour, lat_deg, lon_deg):
    place = START_S + 3600 * hour, lat_deg, lon_deg
    return float(vtec_at(found.maps, *place) - vtec_at(model, *place))


def test_a_real_global_map_is_kept_node_for_node(real_data):
    (path,) = real_data.glob("days/2020-001/reference/codg*")
    given = read_ionex(path.name, decompress(path.name, path.read_bytes())).maps
    found = background(given)
    on_nodes = vtec_at(found.maps, given.time_s[:, None, None], given.lat_deg[:, None], given.lon_deg)
    assert np.abs(on_nodes - given.vtec_tecu).max() < 0.051
    assert np.isfinite(found.maps.vtec_tecu).all()
    assert (found.name, found.notes, found.has_plasmasphere) == ("given.inx", (), True)


def test_past_its_end_a_global_file_turns_with_the_sun(model):
    found = background(above_model(model, GLOBE, range(25), lambda lon_deg: 10.0 * (lon_deg == 90)))
    assert excess_tecu(found, model, 28, 40, 30) == pytest.approx(10, abs=0.01)
    assert excess_tecu(found, model, 28, 40, 90) == pytest.approx(0, abs=0.01)


def test_a_region_over_the_date_line_fades_into_pyiri_and_stays_in_place(model):
    found = background(above_model(model, FIJI, range(25)))
    assert [excess_tecu(found, model, hour, -20, -175) for hour in (3, 29)] == pytest.approx([10, 10], abs=0.01)
    outward = [excess_tecu(found, model, 3, lat_deg, 180) for lat_deg in (-31.25, -45, -80)]
    assert outward == pytest.approx([10, 3, 0], abs=0.3)
    (note,) = found.notes
    assert re.match(r"given\.inx covers (0\.9|1\.[01])% of the globe\. PyIRI fills the rest", note)


def test_gaps_are_filled_from_around_them(model):
    given = above_model(model, GLOBE, range(25))
    given.vtec_tecu[:, 34:37, 10:30] = np.nan
    found = background(given)
    assert excess_tecu(found, model, 12, 0, -80) == pytest.approx(10, abs=1.5)
    assert "PyIRI fills the rest" in found.notes[0]


def test_a_single_map_at_another_height_serves_with_notes(model):
    found = background(above_model(model, GLOBE, [6], height_km=350.0))
    assert excess_tecu(found, model, 20, 40, 0) == pytest.approx(10, abs=0.01)
    assert "hours 6 to 6" in found.notes[0]
    assert "350 km" in found.notes[1]


@pytest.mark.parametrize(("days", "date"), [(-1, "2019-12-31"), (1, "2020-01-02"), (7, "2020-01-08")])
def test_a_nearby_days_file_serves_with_a_warning(model, days, date):
    found = background(above_model(model, GLOBE, range(25), days=days))
    assert excess_tecu(found, model, 12, 40, 0) == pytest.approx(10, abs=0.01)
    assert found.notes[0].startswith(f"given.inx holds maps of {date}, not of 2020-01-01.")


def test_a_distant_days_file_is_refused(model):
    with pytest.raises(InputError, match=r"given\.inx holds maps of 2019-12-24.*within 7 days"):
        background(above_model(model, GLOBE, range(25), days=-8))


def test_a_file_without_values_is_refused(model):
    with pytest.raises(InputError, match=r"given\.inx has no VTEC"):
        background(above_model(model, FIJI, range(25), lambda lon_deg: np.nan))


def test_vtec_is_never_negative(model):
    assert background(above_model(model, FIJI, range(25), lambda lon_deg: -8.0)).maps.vtec_tecu.min() == 0
