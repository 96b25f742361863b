import numpy as np
import pytest

from ionoweb.formats.satellite_metadata import assignment_rows, read_satellite_metadata
from ionoweb.gnss.signals import constellation
from ionoweb.gnss.vehicles import TABLE, vehicle_table, vehicles_at
from scripts.make_vehicle_table import table_file
from tests.support.samples.vehicles import OPEN, at, metadata_file

IGS_FILE = "meta/igs_satellite_metadata.snx"


def vehicles(satellite, *times, files=()):
    table = vehicle_table([read_satellite_metadata("given.snx", data) for data in files])
    return vehicles_at(table, satellite, np.array([at(time) for time in times])).tolist()


def test_a_change_given_in_utc_is_18_seconds_later_in_gps_time():
    times = (f"2026-04-18 {time}" for time in ("03:00:17", "03:00:18", "07:00:17", "07:00:18"))
    assert vehicles("C09", *times) == ["C009", "", "", "C017"]


@pytest.mark.parametrize(
    ("satellite", "svn", "last", "after"),
    [("C05", "C011", "04-21 14:00", "04-21 14:01"), ("C16", "C019", "04-18 11:00", "04-18 11:01"),
     ("C60", "C229", "04-17 13:00", "04-17 13:01"), ("C62", "C217", "04-21 08:00", "04-21 08:01")],
)  # fmt: skip
def test_a_prn_that_was_given_up_has_no_vehicle(satellite, svn, last, after):
    assert vehicles(satellite, f"2026-{last}", f"2026-{after}", "2026-12-01") == [svn, "", ""]


def test_no_vehicle_has_two_prns_at_once_in_2026():
    table = vehicle_table()
    for time_s in np.arange(at("2026-03-30"), at("2026-04-27"), 1800):
        svn = table.svn[(table.start_s <= time_s) & (time_s < table.end_s)]
        assert len(set(svn)) == len(svn) > 100


def test_the_packaged_table_is_what_the_script_makes(real_data):
    assert table_file("igs.snx", (real_data / IGS_FILE).read_bytes()) == TABLE.read_bytes()


def test_an_older_file_hides_no_later_change(real_data):
    table = vehicle_table([read_satellite_metadata("igs.snx", (real_data / IGS_FILE).read_bytes())])
    assert [row for row in assignment_rows(table) if row.satellite[0] in "GRECJ"] == assignment_rows(vehicle_table())


def test_an_older_file_adds_the_changes_that_only_it_knows():
    file = metadata_file(("R999", "2026:060:00000", OPEN, "R01"), made="26:070:00000")
    assert vehicles("R01", "2026-02-28", "2026-03-01", "2026-12-01", files=[file]) == ["R730", "R999", "R999"]


def test_the_newest_file_counts_for_the_prns_that_it_lists():
    newest = metadata_file(("C009", "2011:207:00000", OPEN, "C09"), made="26:300:00000")
    newer = metadata_file(("C299", "2026:190:00000", OPEN, "C09"), made="26:200:00000")
    assert vehicles("C09", "2026-08-01", files=[newer]) == ["C299"]
    assert vehicles("C09", "2026-08-01", files=[newest, newer]) == ["C009"]
    assert vehicles("C02", "2026-08-01", files=[newest]) == ["C229"]


def test_beidou_generation_is_the_vehicles():
    assert [constellation("C02", "C229"), constellation("C16", "C101"), constellation("C30", "C001")] == [
        "C3",
        "C3",
        "C2",
    ]
    assert [constellation("C02"), constellation("C19"), constellation("G13", "G083")] == ["C2", "C3", "G"]
