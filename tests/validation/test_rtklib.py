"""RTKLIB's single-point positioning, as an outside consumer of our IONEX and a check of the positioning effect."""

import dataclasses

import numpy as np
import pytest

from ionoweb.formats.ionex import read_ionex, write_ionex
from ionoweb.formats.rinex_nav import read_navigation
from ionoweb.gnss.geometry import geodetic, local_axes
from ionoweb.gnss.global_grid import on_global_grid
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.gnss.orbits.table import build_orbits, positions_m
from ionoweb.validation.positioning import positioning
from ionoweb.validation.slant import mapped_stec_tecu, misfits
from tests.support.oracles.rtklib import SinglePoint, rms_m
from tests.support.samples.products import DAY, grid_maps, named_bytes, read_real, sky_tec, station_at


@pytest.fixture(scope="module")
def braz(real_data, tmp_path_factory):
    return SinglePoint(real_data / "days" / "2020-001", "BRAZ", tmp_path_factory.mktemp("rtklib"))


@pytest.fixture(scope="module")
def code_map(real_data):
    return read_real(read_ionex, real_data, "days/2020-001/reference/codg*")


def test_our_map_under_its_short_name_improves_positions(braz, processed, code_map):
    (ours,) = processed("2020-001").glob("*.20i")
    maps = {"none": None, "ours": ours.read_bytes(), "CODE": write_ionex(code_map)}
    error_m = {name: rms_m(braz.positions_m(data, ours.name) - braz.true_m) for name, data in maps.items()}
    assert error_m["ours"] < 0.75 * error_m["none"]
    assert error_m["ours"] < 1.2 * error_m["CODE"]


def test_a_map_that_we_rewrote_gives_the_positions_of_the_original(real_data, braz, code_map):
    original_m = braz.positions_m(named_bytes(real_data, "days/2020-001/reference/codg*")[1])
    assert np.abs(braz.positions_m(write_ionex(code_map)) - original_m).max() < 0.001


@pytest.mark.parametrize("lon", [(-100, -5, 5), (150, 355, 5)], ids=["western", "across the date line"])
def test_regional_grids_load(braz, code_map, lon):
    world = code_map.maps
    region = grid_maps(
        lambda hours, lat, lon: vtec_at(world, world.time_s[0] + 3600 * hours, lat, lon), (-45, 15, 2.5), lon, range(25)
    )
    world = dataclasses.replace(world, rms_tecu=np.full_like(world.vtec_tecu, region.rms_tecu.max()))
    regional_m, placed_m, global_m = (
        braz.positions_m(write_ionex(dataclasses.replace(code_map, maps=m)))
        for m in (region, on_global_grid(region), world)
    )
    assert np.abs(regional_m - global_m).max() < 0.01
    assert np.abs(placed_m - global_m).max() < 0.01


def test_the_positioning_effect_of_a_map_is_what_rtklib_finds(real_data, braz, code_map):
    """With a map's own slant TEC as the measurement, our error with no map is the shift that the map gives RTKLIB."""
    place = geodetic(braz.true_m)[:2]
    shift_m = (braz.positions_m(None) - braz.positions_m(write_ionex(code_map))) @ local_axes(*place).T
    orbits = build_orbits(DAY, [], [read_real(read_navigation, real_data / "days" / "2020-001" / "orbits", "brdc*")])
    slant_tec = sky_tec(station_at("BRAZ", *place), lambda prn, t: positions_m(orbits, f"G{prn:02d}", t), range(1, 33))
    slant_tec = dataclasses.replace(slant_tec, stec_tecu=mapped_stec_tecu(code_map.maps, slant_tec))
    ours = positioning([misfits(slant_tec, {"code": code_map.maps})]).overall
    # RTKLIB maps by a plain thin shell and weights by elevation, so the two cannot agree exactly.
    assert ours.vertical_m["none"] == pytest.approx(rms_m(shift_m[:, 2:]), rel=0.15)
    assert ours.horizontal_m["none"] == pytest.approx(rms_m(shift_m[:, :2]), rel=0.15)
