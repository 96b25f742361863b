from dataclasses import replace

import numpy as np
import pytest

from ionoweb.formats.epochs import DAY_S
from ionoweb.formats.rtcm.reader import read_log_navigation, read_log_observations
from ionoweb.formats.rtcm.writer import write_log
from ionoweb.streams.spool import Spool
from ionoweb.streams.thinning import thinned_day
from tests.support.samples.logs import observed


def thinned(tmp_path, start_s, *received):
    spool = Spool(tmp_path)
    for data, received_s in received:
        spool.append(1, data, received_s)
    return thinned_day(spool.pieces(1), start_s)


def test_a_slip_between_the_kept_epochs_is_still_marked_and_repeats_are_dropped(tmp_path):
    observations, navigation = observed("G", 10)
    rows, start_s = observations.systems["G"], observations.time_s[0]
    prn = int(np.bincount(rows.prn).argmax())
    slipped = replace(rows, lock_lost=np.zeros_like(rows.lock_lost) | ((rows.epoch == 31) & (rows.prn == prn))[:, None])
    log = write_log(replace(observations, systems={"G": slipped}), navigation)
    # The hour ends inside a message, and after a drop the caster sends everything again.
    day = thinned(tmp_path, start_s, (log[:5001], start_s), (log[5001:] + log, start_s + 3600))
    found, whole = read_log_observations("S001", day), read_log_observations("S001", log, interval_s=30)
    assert list(found.time_s) == list(observations.time_s[::3]) and len(day) < len(log) / 2
    np.testing.assert_array_equal(found.systems["G"].values, whole.systems["G"].values)
    own = found.systems["G"]
    assert list(own.epoch[(own.prn == prn) & own.lock_lost.any(axis=1)]) == [11]
    assert found.header == replace(whole.header, interval_s=found.header.interval_s)
    assert read_log_navigation("S001", day).satellites == read_log_navigation("S001", log).satellites


def test_a_day_is_cut_by_the_epochs_and_not_by_their_coming(tmp_path):
    observations, _ = observed("G", 10)
    midnight_s = observations.time_s[0]
    log = write_log(replace(observations, time_s=observations.time_s - 300))
    before = read_log_observations("S001", thinned(tmp_path, midnight_s - DAY_S, (log, midnight_s + 700)))
    after = read_log_observations("S001", thinned(tmp_path, midnight_s))
    assert (before.time_s[0], before.time_s[-1], after.time_s[0]) == (midnight_s - 300, midnight_s - 30, midnight_s)
    assert thinned(tmp_path, midnight_s + DAY_S) == b""


@pytest.mark.parametrize("name", ["base_0608.rtcm3", "GMSD7_20121014.rtcm3"])
def test_a_real_recording_gives_the_values_and_the_slips_that_thinning_on_reading_gives(real_data, tmp_path, name):
    log = (real_data / "streams" / name).read_bytes()
    whole = read_log_observations(name, log, interval_s=30)
    start_s = whole.time_s[-1] // DAY_S * DAY_S
    found = read_log_observations(name, thinned(tmp_path, start_s, (log, whole.time_s[0])), interval_s=30)
    assert list(found.time_s) == [time_s for time_s in whole.time_s if time_s >= start_s]
    for system, rows in whole.systems.items():
        own = whole.time_s[rows.epoch] >= start_s
        np.testing.assert_array_equal(found.systems[system].values, rows.values[own])
        assert (found.systems[system].lock_lost >= rows.lock_lost[own]).all()
