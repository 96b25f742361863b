import datetime as dt

import pytest

from ionoweb.formats.epochs import from_unix, to_seconds
from ionoweb.streams.spool import Spool

NOON_S = to_seconds(dt.datetime(2026, 4, 17, 12))


def test_gps_time_is_ahead_of_the_computers_clock():
    assert from_unix(dt.datetime(2026, 4, 17, 12, tzinfo=dt.UTC).timestamp()) == NOON_S + 18


def test_a_log_holds_one_hour_of_reception(tmp_path):
    spool = Spool(tmp_path)
    for data, after_s in ((b"a", 10), (b"b", 3599), (b"c", 3600)):
        spool.append(1, data, NOON_S + after_s)
    found = [(piece.path.read_bytes(), piece.is_log, piece.received_s) for piece in spool.pieces(1)]
    assert found == [(b"ab", True, NOON_S), (b"c", True, NOON_S + 3600)]
    assert spool.pieces(1, NOON_S + 3700) == spool.pieces(1)[1:]
    assert spool.pieces(2) == []


def test_files_keep_their_names_and_the_order_of_their_coming(tmp_path):
    spool = Spool(tmp_path / "live")
    for name, after_s in (("b.rnx", 5.5), ("a.rnx", 60), ("b.rnx", 4000)):
        (tmp_path / name).write_text(str(after_s))
        spool.add_file(1, tmp_path / name, NOON_S + after_s)
    pieces = spool.pieces(1)
    assert [(piece.path.name, piece.is_log) for piece in pieces] == [(f"{name}.rnx", False) for name in "bab"]
    assert [piece.received_s - NOON_S for piece in pieces] == pytest.approx([5.5, 60, 4000])
    assert [piece.path.read_text() for piece in pieces] == ["5.5", "60", "4000"]


def test_a_file_replaces_only_one_that_it_continues(tmp_path):
    spool = Spool(tmp_path / "live")
    for after_s, text in enumerate(("one", "one, and more", "two")):
        (tmp_path / "now.rnx").write_text(text)
        spool.add_file(1, tmp_path / "now.rnx", NOON_S + after_s)
    found = [(piece.name, piece.path.read_text()) for piece in spool.pieces(1)]
    assert found == [("now.rnx", "one, and more"), ("now.rnx", "two")]
