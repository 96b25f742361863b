"""Real recordings and written logs, against RTKLIB's conversions."""

import shutil

import numpy as np
import pytest

from ionoweb.api import read_navigation, read_observations
from ionoweb.common.columns import take
from ionoweb.formats.epochs import time_text
from ionoweb.formats.rinex_obs.merging import Thinner
from ionoweb.formats.rtcm.observations import Decoder
from ionoweb.formats.rtcm.reader import survey_log
from ionoweb.formats.rtcm.stream import Stream
from ionoweb.gnss.orbits.broadcast import states
from tests.support.oracles.convbin import RECORDINGS, convert, epochs_in
from tests.support.samples.logs import legacy_messages, made_log, observed

needs_convbin = pytest.mark.skipif(not shutil.which("convbin"), reason="RTKLIB's convbin is not installed")


def table(observations, column="values"):
    """Return each value that is present, or its flag, by its time, satellite and code."""
    return {
        (observations.time_s[rows.epoch[row]], f"{system}{rows.prn[row]:02d}", rows.codes[at]): getattr(rows, column)[
            row, at
        ]
        for system, rows in observations.systems.items()
        for row, at in np.argwhere(np.isfinite(rows.values))
    }


def assert_same_values(ours, theirs, least=1.0):
    """Assert that nearly all of their values are ours, to RINEX's last digit."""
    ours, theirs = table(ours), table(theirs)
    both = ours.keys() & theirs.keys()
    assert len(both) >= least * len(theirs) > 0
    assert max(abs(ours[key] - theirs[key]) for key in both) < 0.0011


def assert_same_orbits(ours, theirs):
    """Assert that each of their messages is one of ours, in position and clock ten minutes after its epoch."""
    for own, other in ((ours.kepler, theirs.kepler), (ours.glonass, theirs.glonass)):
        for row, (satellite, time_s) in enumerate(zip(other.satellite, other.time_s, strict=True)):
            mine, one = take(own, (own.satellite == satellite) & (own.time_s == time_s)), take(other, [row])
            apart = states(mine, mine.time_s + 600) - states(one, one.time_s + 600)
            assert np.abs(apart * [1, 1, 1, 3e8]).max(axis=1).min() < 0.01, satellite
            assert one.healthy[0] in mine.healthy


def test_a_log_gives_the_values_and_orbits_of_its_published_conversion(real_data):
    log, converted = (read_observations(real_data / f"streams/base_0608.{end}") for end in ("rtcm3", "obs"))
    assert table(log).keys() == table(converted).keys()
    assert_same_values(log, converted)
    assert log.header.position_m == converted.header.position_m
    ours, theirs = table(log, "lock_lost"), table(converted, "lock_lost")
    seen = {}
    slips = [key for key in sorted(theirs) if seen.setdefault(key[1:], key[0]) < key[0] and theirs[key]]
    assert len(slips) > 5 and all(ours[key] for key in slips)
    assert sum(ours.values()) < 0.03 * len(ours)
    assert_same_orbits(*(read_navigation(real_data / f"streams/base_0608.{end}") for end in ("rtcm3", "nav")))


@needs_convbin
@pytest.mark.parametrize("name", RECORDINGS)
def test_a_recording_gives_the_epochs_values_and_orbits_that_convbin_finds(real_data, tmp_path, name):
    path = real_data / "streams" / name
    observations, navigation = convert(path, RECORDINGS[name], tmp_path)
    log = survey_log(name, path)
    assert len(log.time_s) == pytest.approx(epochs_in(observations), rel=0.01)
    assert time_text(log.time_s[len(log.time_s) // 2])[:10] == RECORDINGS[name].replace("/", "-")
    if navigation.exists():
        assert_same_orbits(log.navigation, read_navigation(navigation))
    if not name.startswith("GMSD"):  # of which convbin keeps only BeiDou, 14 s late
        stream = Stream(log.dating.start_s, 30)  # which keeps all the sites
        messages = stream.feed(path.read_bytes(), is_last=True)
        ours = Decoder(stream.channels).decode(messages, log.header)
        assert_same_values(ours, read_observations(observations, interval_s=30), 0.8)


def test_beidou_messages_in_gps_time_stay_with_their_epoch(real_data):
    log = read_observations(real_data / "streams/GMSD7_20121014.rtcm3", interval_s=30)
    assert [time_text(time_s) for time_s in log.time_s[:2]] == ["2012-10-13 23:59:44", "2012-10-14 00:00:00"]
    assert {system: len(set(rows.epoch)) for system, rows in log.systems.items()} == dict.fromkeys("CGJR", 10)
    assert any("in GPS time" in note for note in log.notes)


def test_of_a_log_that_passes_between_stations_one_is_used(real_data):
    log = read_observations(real_data / "streams/switch-legacy-msm-legacy-msm.rtcm", interval_s=30)
    assert (log.header.position_m, len(log.time_s)) == ((3169984.8538, 579957.1034, 5485941.2195), 6)
    assert any("4 sites" in note and "137 of 422" in note for note in log.notes)


def test_a_log_of_ephemerides_alone_is_dated_by_them(real_data):
    navigation = read_navigation(real_data / "streams/eph.rtcm")
    assert {satellite[0] for satellite in navigation.satellites} == set("GRECJ")
    assert {time_text(time_s)[:13] for time_s in navigation.glonass.time_s} <= {"2018-08-03 15"}
    assert {time_text(time_s)[:10] for time_s in navigation.kepler.time_s} == {"2018-08-03"}


@needs_convbin
def test_convbin_reads_a_written_log_back(tmp_path):
    (tmp_path / "log").write_bytes(made_log("GREC"))
    paths, (truth, _) = convert(tmp_path / "log", "2017/09/28", tmp_path), observed("GREC")
    converted = read_observations(paths[0])
    assert converted.header.receiver_type == "SIMULATED"
    assert table(converted).keys() == table(truth).keys()
    written = table(truth)
    for key, value in table(converted).items():
        apart = value - written[key]
        assert abs(apart - round(apart) * (key[2][0] == "L")) < 0.002
    assert_same_values(read_observations(tmp_path / "log"), converted)
    assert len(read_navigation(paths[1]).satellites) == 110
    assert_same_orbits(read_navigation(tmp_path / "log"), read_navigation(paths[1]))


@needs_convbin
@pytest.mark.parametrize("number", [1002, 1004, 1010, 1012])
def test_legacy_messages_are_read_as_convbin_reads_them(tmp_path, number):
    (tmp_path / "log").write_bytes(b"".join(legacy_messages(observed("GR")[0], number)))
    converted = read_observations(convert(tmp_path / "log", "2017/09/28", tmp_path)[0])
    assert_same_values(read_observations(tmp_path / "log", date="2017-09-28"), converted)


def test_thinning_before_decoding_keeps_what_thinning_afterwards_does(real_data):
    path = real_data / "streams/base_0608.rtcm3"
    before, after = read_observations(path, interval_s=120), Thinner(120).thin(read_observations(path))
    assert table(before) == table(after)
    early, late = table(before, "lock_lost"), table(after, "lock_lost")
    assert sum(late.values()) > 10 and all(early[key] for key in late if late[key])
