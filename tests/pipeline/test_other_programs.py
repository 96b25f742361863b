"""Our files in the hands of other programs' readers, and the further forms in the hands of our own."""

import dataclasses
import os

import numpy as np
import pytest

from ionoweb.cli.main import main
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.bias_rows import stored_rows
from ionoweb.formats.ionex import read_ionex
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.pipeline.products import further_products, write_products
from ionoweb.pipeline.results import MapLayers
from ionoweb.validation.biases import compare_biases
from tests.support.oracles import outside
from tests.support.samples.products import grid_maps
from tests.support.store import made_up_result

OWN = "iowg0010.20i"
HOURS = np.arange(0, 3.1, 0.25)
REGIONS = {
    "north-east": ((24, 40, 1), (44, 62, 1), HOURS),
    "north-west": ((25, 50, 0.5), (-130, -101, 0.5), HOURS),
    "south-west": ((-41, -3, 1), (-78, 4, 1), (0, 2, 4)),
    "across the date line": ((-48, -13, 1), (163, 202, 1), HOURS),
    "a nowcast in the south-east": ((-36, -21, 1), (16, 33, 1), (0, 0.25, 0.5, 7 / 12, 13 / 12, 31 / 12)),
}


def field_tecu(hours, lat_deg, lon_deg):
    """No mirror image of it is the same."""
    return 40 + 0.3 * lat_deg + 10 * np.sin(np.radians(lon_deg - 70)) + hours


def read(reader, path):
    return reader(path.name, path.read_bytes())


@pytest.fixture(scope="module")
def regions(tmp_path_factory):
    """Each region's maps, and their file on the global grid. Their own file lies beside it."""
    found = {}
    for name, axes in REGIONS.items():
        layers = MapLayers(grid_maps(field_tecu, *axes), analyses=4 if "nowcast" in name else None)
        result = dataclasses.replace(made_up_result(), maps=layers)
        product = further_products(result)[-1]
        (path := tmp_path_factory.mktemp("region") / product.short_name).write_bytes(product.data)
        path.with_name(OWN).write_bytes(write_products(result)[0].data)
        found[name] = layers.maps, path
    return found


@pytest.fixture(scope="module")
def day(processed):
    """The files of a real day."""
    patterns = {"ionex": "*.20i", "dsb": "*.BIA", "osb": "osb/*_OSB.BIA", "p1c1": "*P1C1*.DCB"}
    return {kind: path for kind, pattern in patterns.items() for (path,) in [processed("2020-001").glob(pattern)]}


@pytest.fixture(scope="module")
def readings(regions, day):
    """The places in each map, and what the programs read."""
    if not outside.PACKAGES.is_dir():
        absent = pytest.fail if os.environ.get("IONOWEB_REQUIRE_DATA") else pytest.skip
        absent("scripts/setup --test installs the other programs' readers, on Linux for x86-64")
    places = {each: outside.places_in(maps) for maps, path in regions.values() for each in (path, path.with_name(OWN))}
    places[day["ionex"]] = outside.places_in(read(read_ionex, day["ionex"]).maps)
    return places, outside.ask(places, [day["dsb"], day["osb"], day["p1c1"]])


@pytest.mark.parametrize("name", [*REGIONS, "world"])
def test_each_program_reads_our_vtec(readings, regions, day, name):
    path = regions[name][1] if name in regions else day["ionex"]
    places, read_tecu = readings[0][path], readings[1][path]
    errors_tecu = outside.map_errors_tecu(path, places, read_tecu)
    assert len(errors_tecu) == 5
    assert np.abs(errors_tecu.pop("gnssanalysis")[::2]).max() < 1e-6  # it gives only the nodes
    # In any global file, spinifex takes the wrong neighbour just west of 180 degrees. Turning widens that strip.
    assert np.abs(errors_tecu.pop("spinifex")[np.abs(places[2]) < (160 if name == "world" else 173)]).max() < 0.001
    assert np.abs(list(errors_tecu.values())).max() < 0.03
    if name in regions:  # which leaves what the coarser grid loses, most of it at the region's edge
        assert np.abs(np.array(read_tecu["Orekit"]) - vtec_at(regions[name][0], *places)).max() < 0.8


@pytest.mark.parametrize("name", REGIONS)
def test_rtklib_also_reads_a_regions_own_grid(readings, regions, name):
    path = regions[name][1].with_name(OWN)
    (errors_tecu,) = outside.map_errors_tecu(path, readings[0][path], readings[1][path]).values()
    assert np.abs(errors_tecu[::2]).max() < 0.001


@pytest.mark.parametrize(("kind", "programs"), [("dsb", 2), ("osb", 3), ("p1c1", 1)])
def test_each_program_reads_our_biases(readings, day, kind, programs):
    errors_ns = outside.bias_errors_ns(day[kind], readings[1][day[kind]])
    assert len(errors_ns) == programs
    for own_ns in errors_ns.values():
        assert len(own_ns) > 45 and np.abs(own_ns).max() < 0.001


def test_the_osbs_give_the_dsbs_and_the_clock_datum(day):
    differential, absolute = (read(read_biases, day[kind]) for kind in ("dsb", "osb"))
    pairs_ns, free_ns = outside.osb_errors_ns(differential, absolute)
    assert np.nanmax(np.abs(pairs_ns)) < 0.005 and np.abs(free_ns).max() < 0.005
    told = " ".join(day["osb"].read_text().split()).split("Not tied")[1:]
    for row in np.array(stored_rows(differential))[np.isnan(pairs_ns)]:
        assert any(f"{row[3]}-{row[4]} of" in text and (row[2] or row[1]) in text.split(".")[0] for text in told)
    assert np.isnan(pairs_ns).mean() < 0.02


@pytest.mark.parametrize("kind", ["dsb", "osb"])
def test_every_satellite_has_its_svn_and_ginans_rules_give_each_value(day, kind):
    """Ginan keeps a receiver's last row of each system. But a GLONASS row goes to one satellite, or to all."""
    kept_ns = {}
    for line in day[kind].read_text().split("*BIAS")[1].splitlines()[1:-2]:
        svn, prn, station, codes = line[6:10].strip(), line[11:14].strip(), line[15:19].strip(), line[25:34].split()
        assert len(svn) == (4 if len(prn) == 3 else 1)
        for key in [f"R{slot:02d}" for slot in range(1, 28)] if prn == "R" else [prn if prn[0] == "R" else prn[0]]:
            kept_ns[station, key, *codes] = float(line[70:91])
    rows = [row for row in stored_rows(read(read_biases, day[kind])) if row.station]
    ours_ns = {(row.station, row.satellite or row.system, *filter(None, row[3:5])): row.value_ns for row in rows}
    assert sum(key[1][0] == "R" for key in ours_ns) > 500
    for (station, key, *codes), value_ns in kept_ns.items():
        if station:
            assert value_ns == ours_ns.get((station, key, *codes), ours_ns.get((station, key[0], *codes)))


@pytest.mark.parametrize("name", REGIONS)
def test_the_global_grid_gives_no_value_far_from_the_region_and_marks_its_rim(regions, name):
    own, path = regions[name]
    file = read(read_ionex, path)
    placed = file.maps
    assert placed.vtec_tecu.shape[1:] == (71, 73) and len(set(np.diff(placed.time_s))) == 1
    inside = np.isfinite(vtec_at(own, own.time_s[0], placed.lat_deg[:, None], placed.lon_deg))
    rim = np.isfinite(placed.vtec_tecu[0]) & ~inside
    assert set(placed.rms_tecu[0][inside]) == {1.5} and (placed.rms_tecu[0][rim] > placed.vtec_tecu[0][rim] / 2.1).all()
    assert 0 < rim.sum() < 0.1 * rim.size and "REGIONAL: use it only from" in " ".join(file.description)
    assert ("ANALYSES: maps 1-8, 2020-01-01 00:00 to 2020-01-01 00:35" in file.description) == ("nowcast" in name)


def test_the_mapping_function_is_none_and_ours_is_in_a_comment(day):
    header = day["ionex"].read_text().split("END OF HEADER")[0].splitlines()
    at = header.index(f"{'  NONE':60}{'MAPPING FUNCTION':20}")
    assert "modified single-layer function" in header[at + 1] and header[at + 1][60:].strip() == "COMMENT"


def test_our_own_commands_take_the_osb_file(day, capsys):
    assert main(["inspect", str(day["osb"])]) == 0 and main(["compare", str(day["osb"]), str(day["dsb"])]) == 0
    assert "C1W-C2W" in capsys.readouterr().out
    compared = compare_biases(*(read(read_biases, day[kind]) for kind in ("dsb", "osb")))
    differences_ns = [each.first_ns - each.second_ns for pair in compared for each in pair.satellites + pair.receivers]
    assert len(differences_ns) > 300 and np.abs(differences_ns).max() < 0.005
