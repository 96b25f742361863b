import datetime as dt

import pytest

from ionoweb.errors import InputError
from ionoweb.formats.epochs import to_seconds
from ionoweb.formats.ionex import write_ionex
from ionoweb.formats.records import Ionex
from ionoweb.formats.rinex_nav import read_navigation
from tests.support.samples.products import START_S, day_biases, grid_maps, navigation_text, read_real


def read(text):
    return read_navigation("a.rnx", text.encode())


def real(real_data, pattern):
    return read_real(read_navigation, real_data, f"formats/nav/{pattern}")


def test_version_2_fields_land_in_their_columns(real_data):
    rows = real(real_data, "07590920.05n").kepler
    assert rows.satellite[0] == "G01"
    assert rows.time_s[0] == 1316 * 604800 + 525600  # the message's own week and toe
    assert (rows.root_axis[0], rows.eccentricity[0]) == (5153.636478420, 5.957618006510e-03)
    assert rows.radius_terms_m[0].tolist() == [309.375, -52.1875]


def test_blank_fields_do_not_lose_messages(real_data):
    (path,) = real_data.glob("formats/nav/BRDC00IGS_R_2020136*")
    navigation = real(real_data, path.name)
    assert len(navigation.kepler.satellite) == path.read_text().count("\nE24 ")
    assert navigation.notes == ()


def test_version_4_takes_ephemerides_and_steps_over_other_records(real_data):
    navigation = real(real_data, "KMS3*")
    assert (len(navigation.kepler.satellite), len(navigation.glonass.satellite)) == (33 + 3 + 53 + 55 + 30 + 1, 24)
    assert navigation.notes == ("Messages of other systems or types are not used: 158 of S SBAS.",)


def test_glonass_with_a_fifth_line_is_read_and_moved_to_gps_time(real_data):
    rows = real(real_data, "ESBC*").glonass
    assert rows.time_s[:2].tolist() == [to_seconds(dt.datetime(2020, 6, 24, 23, minute, 18)) for minute in (15, 45)]
    assert rows.position_m[0] == pytest.approx([10908942.38281, -2885726.074219, 22883539.55078])


def test_glonass_channels_are_shared_by_antipodal_satellites(real_data):
    channels = real(real_data, "brdc0100.24g.gz").glonass_channels
    assert (channels[1], channels[2], channels[10]) == (1, -4, -7)
    assert all(channels[slot] == channels[slot + 4] for slot in (1, 2, 3, 4, 9, 10, 11, 12, 17, 18, 19, 20))


def test_galileo_in_version_2(real_data):
    assert real(real_data, "ceda2100.18e").satellites == real(real_data, "CEDA*").satellites


def test_any_minor_version_and_unknown_record_types():
    header, body = navigation_text().replace("3.04", "4.07").split("END OF HEADER\n")
    gps = body[: body.index("R05")]
    navigation = read(f"{header}END OF HEADER\n> NEW G01 ABCD\n    1 2\n> EPH G01 CNAV\n{gps}> EPH G01 LNAV\n{gps}")
    assert navigation.kepler.satellite.tolist() == ["G01"]
    assert "1 of G CNAV" in navigation.notes[0]


def test_a_toe_in_the_next_week():
    text = navigation_text().replace("G01 2020 01 01 00 00 00", "G01 2020 01 04 23 59 44")
    assert read(text.replace("2.592000000000E+05", "0.000000000000E+00")).kepler.time_s[0] == START_S + 4 * 86400


def test_a_channel_written_as_an_unsigned_byte():
    assert read(navigation_text().replace("-4.000000000000E+00", " 2.520000000000E+02")).glonass_channels == {5: -4}


def test_a_message_cut_inside_a_number_is_dropped_and_reported():
    navigation = read(navigation_text()[:-45])
    assert navigation.satellites == ("G01",)
    assert "not used: 1, the first at line 11" in navigation.notes[0] and "cut short" in navigation.notes[1]


def test_a_header_alone_is_refused():
    with pytest.raises(InputError, match=r"a\.rnx holds no complete ephemeris"):
        read(navigation_text().split("G01")[0])


def test_a_map_given_as_navigation_is_named_for_what_it_is():
    with pytest.raises(InputError, match="brdc is an IONEX map file, but a RINEX navigation file is needed"):
        read_navigation("brdc", write_ionex(Ionex(grid_maps(5), day_biases())))
