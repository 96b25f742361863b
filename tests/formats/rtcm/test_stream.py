import gzip
import random
from dataclasses import replace

import numpy as np
import pytest
from pyrtcm import calc_crc24q

from ionoweb.api import InputError, read_observations
from ionoweb.formats.identify import identify
from ionoweb.formats.parsing import limits
from ionoweb.formats.rtcm import observations as decoding
from ionoweb.formats.rtcm.cells import fine_lock_ms, legacy_lock_ms
from ionoweb.formats.rtcm.frames import framed
from ionoweb.formats.rtcm.messages import decoded
from ionoweb.formats.rtcm.observations import Decoder
from ionoweb.formats.rtcm.reader import survey_log
from ionoweb.formats.rtcm.stream import Stream
from ionoweb.formats.rtcm.writer import message, write_log
from tests.support.samples.logs import DAY, frames_of, legacy_messages, made_log, observed


def read(data, **options):
    return read_observations("site.rtcm3", data, date=DAY, **options)


def test_pieces_of_any_size_give_what_the_whole_does():
    log, chance = b"\xd3\x03junk" + made_log("GREC", 10), random.Random(1)
    truth = observed("GREC", 10)[0]
    whole = Stream(truth.time_s[0], 30).feed(log, is_last=True)
    stream, decoder, found, parts, at = Stream(truth.time_s[0] + 40_000, 30), Decoder({}, 30), [], [], 0
    while at < len(log):
        piece = log[at : at + chance.choice((1, 2, 7, 300, 3000))]
        found += (new := stream.feed(piece, is_last=(at := at + len(piece)) == len(log)))
        parts += [decoder.decode(new, truth.header)] if new else []
    assert found == whole
    assert np.concatenate([part.time_s for part in parts]).tolist() == truth.time_s[::3].tolist()
    assert all(set(part.systems) == set("GREC") for part in parts)
    assert (stream.framer.skipped_bytes, stream.framer.damaged) == (6, 0)


def test_only_the_kept_epochs_are_decoded(monkeypatch):
    calls = []
    monkeypatch.setattr(decoding, "decoded", lambda payload: calls.append(payload) or decoded(payload))
    assert len(read(made_log("G", 1), interval_s=30).time_s) == len(calls) == 30


def test_a_loss_of_lock_between_two_kept_epochs_is_shown_at_the_next():
    truth = observed("G", 1)[0]
    rows = truth.systems["G"]
    prn, column, lost = rows.prn[0], rows.codes.index("L2W"), np.zeros_like(rows.lock_lost)
    lost[np.isin(rows.epoch, (91, 95, 329, 600)) & (rows.prn == prn), column] = True
    found = read(write_log(replace(truth, systems={"G": replace(rows, lock_lost=lost)})), interval_s=30)
    own = found.systems["G"]
    flagged = own.lock_lost[own.prn == prn]
    assert np.flatnonzero(flagged[:, own.codes.index("L2W")]).tolist() == [0, 4, 11, 20]
    assert np.flatnonzero(flagged[:, own.codes.index("L1C")]).tolist() == [0]


def test_lock_times_are_those_of_the_standard():
    legacy_s = {0: 0, 23: 23, 24: 24, 47: 70, 48: 72, 72: 168, 96: 360, 120: 744, 126: 936, 127: 937}
    fine_ms = {0: 0, 63: 63, 64: 64, 95: 126, 96: 128, 128: 256, 703: 66060288, 704: 67108864}
    assert {indicator: legacy_lock_ms(indicator) / 1000 for indicator in legacy_s} == legacy_s
    assert {indicator: fine_lock_ms(indicator) for indicator in fine_ms} == fine_ms


def test_a_switch_between_legacy_and_msm_breaks_the_phase_and_msm_wins_where_both_come():
    truth = observed("G")[0]
    legacy, msm = legacy_messages(truth, 1004), [sent for number, sent in frames_of(made_log()) if number == 1077]
    both = [old + new for old, new in zip(legacy[5:10], msm[5:10], strict=True)]
    found = read(b"".join([*legacy[:5], *both, *legacy[10:]]))
    rows = found.systems["G"]
    own = rows.prn == rows.prn[0]
    assert found.time_s.tolist() == truth.time_s.tolist()
    assert np.flatnonzero(rows.lock_lost[own, rows.codes.index("L2W")]).tolist() == [5, 10]
    alone = read(made_log()).systems["G"]
    column = rows.codes.index("C2W"), alone.codes.index("C2W")
    assert np.array_equal(rows.values[rows.epoch == 7, column[0]], alone.values[alone.epoch == 7, column[1]])


def test_a_legacy_phase_runs_on_where_the_receiver_moves_it_by_1500_cycles():
    truth = observed("G")[0]
    rows = truth.systems["G"]
    drifting = rows.values + 150 * rows.epoch[:, None] * np.array([code[0] == "L" for code in rows.codes])
    found = read(b"".join(legacy_messages(replace(truth, systems={"G": replace(rows, values=drifting)}), 1004)))
    own, read_rows = rows.prn == rows.prn[0], found.systems["G"]
    phase = read_rows.values[read_rows.prn == rows.prn[0], read_rows.codes.index("L2W")]
    assert np.ptp(phase - drifting[own, rows.codes.index("L2W")]) < 0.2


def test_damage_is_counted_and_the_rest_is_read():
    sent = [frame for _, frame in frames_of(made_log(without=(1005, 1013, 1019, 1033)))]
    assert all(calc_crc24q(frame) == 0 for frame in sent)
    sent[3] = sent[3][:50] + bytes([sent[3][50] ^ 1]) + sent[3][51:]
    sent[6], sent[8] = b"$GPGGA,\r\n", framed(sent[8][3:60])
    found = read(b"".join(sent)[20:-20])
    assert len(found.time_s) == 10
    for text in (
        "fail their checksum, and were not used: 1.",
        f"were skipped: {len(sent[3]) + 9}.",
        "begins or ends with a part of a message",
        "missing between the first and the last: 2.",
        "shorter than they announce, and were not used: 1.",
    ):
        assert any(text in note for note in found.notes), text


def test_a_compressed_log_that_is_cut_short_is_read_as_far_as_it_goes():
    found = read(gzip.compress(made_log("G", 1))[:100_000], interval_s=60)
    assert 5 < len(found.time_s) < 15
    assert any("cut short" in note for note in found.notes)


def test_glonass_without_its_channels_gives_no_phase():
    # MSM7 with 15 in place of each channel, which means that it is not known.
    truth = observed("R")[0]
    log = write_log(replace(truth, header=replace(truth.header, glonass_channels=dict.fromkeys(range(1, 25), 8))))
    found = read(log)
    rows = found.systems["R"]
    assert np.isnan(rows.values[:, rows.codes.index("L1P")]).all()
    assert any("no message gives their frequency channels" in note for note in found.notes)


def test_a_move_under_one_station_number_leaves_out_the_other_site_and_the_doubtful_epoch():
    frames = frames_of(made_log())
    moved = message(1005, {"DF025": 3e6, "DF026": 3e5, "DF027": 5.6e6})
    found = read(
        b"".join(
            moved if number == 1005 and at > len(frames) - 10 else sent for at, (number, sent) in enumerate(frames)
        )
    )
    assert found.time_s.tolist() == observed()[0].time_s[:13].tolist()
    assert any("2 sites" in note for note in found.notes)


def test_a_change_of_receiver_is_followed():
    first, second = (frames_of(made_log(receiver_number=number)) for number in "AB")
    found = read(b"".join(sent for _, sent in (*first[:60], *second[60:])))
    assert [span.receiver_number for span in found.receivers] == ["A", "B"]
    assert len(found.time_s) == 15


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (message(1057, {}) * 3, "only the messages 1057"),
        (made_log().replace(b"\0", b" "), "its messages are damaged"),
    ],
    ids=["corrections", "text mode"],
)
def test_a_log_that_cannot_serve_is_refused_with_the_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        identify("log", data) and survey_log("log", data)


@pytest.mark.parametrize(
    "limit", ["MESSAGES", "DAMAGED_MESSAGES", "EPHEMERIDES", "OCCUPATIONS", "EPOCHS", "DAYS", "VALUES"]
)
def test_each_limit_is_kept(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 0)
    with pytest.raises(InputError, match="has more than 0"):
        read(b"\xd3\0\0bad" + made_log())
