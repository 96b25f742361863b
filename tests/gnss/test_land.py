import numpy as np
import pytest

from ionoweb.gnss.land import is_land

LAND = {"Tehran": (35.7, 51.4), "Hawaii": (19.6, -155.5), "Chukotka": (67, -177), "South Pole": (-90, 0)}
SEA = {"Pacific": (0, 180), "Persian Gulf": (27, 51.5), "Caspian": (42, 50.5), "North Pole": (90, 0)}


@pytest.mark.parametrize("name", [*LAND, *SEA])
def test_known_places_at_any_turn_of_longitude(name):
    lat_deg, lon_deg = (LAND | SEA)[name]
    assert is_land(lat_deg, lon_deg + np.array([-360, 0, 360])).tolist() == [name in LAND] * 3


def test_land_covers_29_percent_of_the_earth():
    lat_deg = np.degrees(np.arcsin(np.linspace(-1, 1, 500)))
    assert is_land(lat_deg[:, None], np.arange(0, 360, 0.5)).mean() == pytest.approx(0.29, abs=0.005)
