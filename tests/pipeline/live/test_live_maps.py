import dataclasses
import shutil

import numpy as np
import pytest

from ionoweb.api import process
from ionoweb.common.columns import take
from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S
from ionoweb.pipeline.live import calibration
from ionoweb.pipeline.live.maps import live_map
from ionoweb.pipeline.live.records import LEARNING, NOT_USED, USED, Calibration, KnownBiases
from tests.support.jobs.streamed import REGION, START_S, Replay

TWO_HOURS_S = START_S + 7200


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def states(made):
    return {station.name: station.state for station in made.stations}


@pytest.fixture(scope="module")
def whole(streamed, tmp_path_factory):
    """A replay that has all three hours, and its map of 02:00."""
    replay = Replay(tmp_path_factory.mktemp("whole"), streamed)
    replay.receive(0, 180)
    return replay, replay.map_at(TWO_HOURS_S, streamed.known)


@pytest.fixture
def copy(whole, streamed, tmp_path):
    shutil.copytree(whole[0].spool.folder, tmp_path, dirs_exist_ok=True)
    return Replay(tmp_path, streamed)


def test_live_maps_are_those_of_the_batch_nowcast_with_the_same_biases(whole, copy, streamed):
    (batch,) = process(
        streamed.folder / "inputs", method="nowcast", region=REGION, receiver_biases=streamed.biases_file
    )
    for made in (whole[1], copy.map_at(START_S + 2.75 * 3600, streamed.known)):
        at = list(batch.maps.time_s).index(made.time_s)
        assert rms(made.layers.vtec_tecu[0] - batch.maps.vtec_tecu[at]) < 0.3
        assert rms(made.layers.vtec_tecu[0] - made.layers.layers["background"][0]) > 1
        assert np.median(made.layers.rms_tecu[0] / batch.maps.rms_tecu[at]) == pytest.approx(1, abs=0.1)
    assert (made.layers.time_s - made.time_s).tolist() == [0, 1800, 3600, 7200, 18000]
    assert made.simulated and set(states(made).values()) == {USED}
    assert made.roti.time_s.max() == made.time_s and 0 < np.median(made.roti.value) < 0.2


def test_later_data_pieces_of_any_size_and_a_restart_change_nothing(whole, streamed, tmp_path):
    replay = Replay(tmp_path, streamed)
    replay.receive(0, 55)
    for number, name in replay.streams.items():  # the hour's log ends inside a message, and the process is killed
        data = streamed.sent(name, 55, 70)
        replay.spool.append(number, data[:1001], START_S + 3599)
        replay.feed(START_S + 3599)
        replay.spool.append(number, data[1001:], START_S + 4200)
    replay = Replay(tmp_path, streamed)
    replay.receive(70, 119)
    replay.receive(119, 120)
    made = replay.map_at(TWO_HOURS_S, streamed.known)
    np.testing.assert_allclose(made.layers.vtec_tecu, whole[1].layers.vtec_tecu, atol=1e-3)
    np.testing.assert_allclose(made.roti.value, whole[1].roti.value, atol=1e-3)


def test_a_new_station_learns_its_bias_and_is_marked_until_it_has(whole, copy, streamed, monkeypatch):
    table = streamed.known.biases
    known = dataclasses.replace(streamed.known, biases=take(table, table.station != "S002"))
    made = copy.map_at(TWO_HOURS_S, known)
    assert states(made) == {"S001": USED, "S002": LEARNING, "S003": USED, "S004": USED}
    assert rms(made.layers.vtec_tecu[0] - whole[1].layers.vtec_tecu[0]) < 0.3
    monkeypatch.setattr(calibration, "LEARNED_AFTER_H", 2.5)
    assert states(copy.map_at(TWO_HOURS_S + 2700, known))["S002"] == USED


def test_a_network_with_no_biases_says_so_and_has_a_map_after_half_an_hour(copy):
    with pytest.raises(InputError, match="No bias is known yet"):
        copy.map_at(START_S + 900, None)
    made = copy.map_at(START_S + 1800, None)
    assert set(states(made).values()) == {LEARNING}
    assert made.biases == "today's data alone"


def test_a_jump_of_a_bias_keeps_its_station_out_until_the_next_calibration(whole, copy, streamed):
    workspace, before = (
        copy.workspace,
        calibration.calibrate(copy.workspace, copy.settings, TWO_HOURS_S - 900, streamed.known),
    )
    found = workspace.observations("S003", START_S, TWO_HOURS_S)
    gps = found.systems["G"]
    gps.values[found.time_s[gps.epoch] > TWO_HOURS_S - 850, gps.codes.index("C2W")] += 6.0
    workspace.remove_station("S003")
    workspace.add_observations("S003", found)
    for made in (live_map(workspace, copy.settings, TWO_HOURS_S, before), copy.map_at(TWO_HOURS_S, streamed.known)):
        assert rms(made.layers.vtec_tecu[0] - whole[1].layers.vtec_tecu[0]) < 0.3


def test_a_silent_station_is_named_and_a_removed_one_is_forgotten(streamed, tmp_path):
    replay = Replay(tmp_path, streamed)
    replay.receive(0, 40)
    replay.receive(40, 60, ("S001", "S002", "S003"))
    del replay.streams[1]
    replay.feed(START_S + 3600)
    assert states(replay.map_at(START_S + 3600, streamed.known)) == {"S002": USED, "S003": USED, "S004": NOT_USED}


def test_a_stream_that_is_not_in_the_map_does_not_keep_it_current(copy, streamed):
    for name in ("S001", "S002", "S003"):
        cut = copy.workspace.observations(name, START_S, TWO_HOURS_S - 180)
        copy.workspace.remove_station(name)
        copy.workspace.add_observations(name, cut)
    table = streamed.known.biases
    known = dataclasses.replace(streamed.known, biases=take(table, table.station != "S004"))
    with pytest.raises(InputError, match="None of the stations in the map has sent newer"):
        live_map(copy.workspace, copy.settings, TWO_HOURS_S, Calibration(TWO_HOURS_S, known))


def test_garbage_and_epochs_from_the_future_are_not_stored(streamed, tmp_path):
    replay = Replay(tmp_path, streamed)
    replay.spool.append(1, np.random.default_rng(0).bytes(5000) + streamed.sent("S001", -1, 30), START_S)
    replay.feed(START_S + 600)
    assert replay.feeder.newest_s == {"S001": START_S + 720}
    assert "S001 sends epochs that lie" in replay.feeder.problems["S001"]


def test_a_damaged_hour_is_passed_over_and_missing_orbits_are_named(copy, streamed):
    hour = min((copy.workspace.folder / "stations" / "S001").iterdir())
    hour.write_bytes(hour.read_bytes()[:-100])
    assert copy.workspace.observations("S001", START_S, TWO_HOURS_S).time_s[0] == START_S + 3600
    copy.workspace.forget_before(START_S + 3 * DAY_S)
    assert copy.workspace.stations() == []
    with pytest.raises(InputError, match="Add a stream that carries ephemerides"):
        copy.map_at(TWO_HOURS_S, streamed.known)


def test_real_files_of_a_folder_give_a_map_that_runs_on_through_midnight(real_data, tmp_path):
    replay, days = (
        Replay(tmp_path, region="42,56,-10,12"),
        [real_data / "days" / day for day in ("2020-001", "2020-002")],
    )
    (tmp_path / "notes.txt").write_text("Not RINEX.")
    files = [path for day in days for pattern in ("obs/BRUX*", "orbits/COD*EPH*") for path in day.glob(pattern)]
    midnight_s = 1261958400.0
    for path in (*files, tmp_path / "notes.txt"):
        replay.spool.add_file(1, path, midnight_s + DAY_S)
    replay.feed(midnight_s + DAY_S)
    assert list(replay.feeder.problems) == ["notes.txt"]
    before, after = (replay.map_at(midnight_s + since_s, None) for since_s in (0, 60))
    assert after.biases == "the live data of 2020-01-01"
    assert states(after) == {"BRUX": USED}
    assert rms((after.layers.vtec_tecu[0] - before.layers.vtec_tecu[0])[after.distance_km < 750]) < 0.3
    stored = KnownBiases("run 1", midnight_s, replay.workspace.load(Calibration, "calibration").known.biases)
    assert replay.map_at(midnight_s + 120, stored).biases == "run 1"
