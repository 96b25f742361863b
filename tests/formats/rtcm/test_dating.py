import datetime as dt
from dataclasses import replace

import pytest

from ionoweb.api import InputError
from ionoweb.formats.epochs import WEEK_S, time_text
from ionoweb.formats.rtcm.messages import decoded
from ionoweb.formats.rtcm.names import named_date, named_station
from ionoweb.formats.rtcm.reader import survey_log
from ionoweb.formats.rtcm.writer import message, write_log
from tests.support.samples.logs import DAY, UNDATED, frames_of, legacy_messages, made_log, observed

OLD = dt.date(2005, 3, 3)  # whose GPS week number came again in 2024


def dated(log, name="log", date=None):
    found = survey_log(name, log, date)
    return time_text(found.time_s[0]) if found.dating.source else None, " ".join(found.dating.notes)


@pytest.mark.parametrize("witness", [1013, 1019, 1042, 1046])
def test_any_message_with_a_week_or_a_day_dates_a_log(witness):
    start, notes = dated(made_log("GREC", without=set(UNDATED) - {witness}), date=DAY + dt.timedelta(70))
    assert start == "2017-09-28 00:00:00"
    assert notes.startswith("The date comes from the log's")
    assert "The date that was given, 2017-12-07, disagrees and was not used" in notes


@pytest.mark.parametrize(
    ("name", "date", "start", "note"),
    [
        ("a/2017-09-28/08.rtcm3", None, "2017-09-28", "comes from the name"),
        ("a/2017-09-27/19.rtcm3", None, "2017-09-28", "comes from the name"),  # in local time
        ("a_20170925.rtcm3", None, None, "2017-09-25, is another day of the week. It begins on a Thursday at 00:00:00"),
        ("base_0928.rtcm3", None, None, "its name has no date"),
        ("log", dt.date(2017, 9, 30), "2017-09-28", "begins on Thursday, 2017-09-28"),
        ("a_20171005", DAY, "2017-09-28", "The date in the name, 2017-10-05, disagrees"),
    ],
)
def test_a_log_without_such_messages_takes_the_date_given_or_named(name, date, start, note):
    found, notes = dated(made_log(without=UNDATED), name, date)
    assert (found and found[:10], note in notes) == (start, True)


def test_a_name_that_disagrees_with_the_ephemerides_is_told():
    start, notes = dated(made_log(), "a_20170921.rtcm3")
    assert (start[:10], "The date in the name, 2017-09-21, disagrees" in notes) == ("2017-09-28", True)


def test_the_era_of_a_gps_week_comes_from_any_other_date_or_is_said_to_be_assumed():
    log = made_log(day=OLD, without=(1013,))
    assert (
        dated(made_log(day=OLD))[0][:10] == dated(log, "a_20050303")[0][:10] == dated(log, date=OLD)[0][:10] == str(OLD)
    )
    start, notes = dated(log)
    assert start > "2024" and "19.6 years" in notes


def test_galileo_weeks_that_are_counted_as_those_of_gps_do_not_date_a_log():
    frames = frames_of(made_log("GE", without=(1013,)))
    fields = [decoded(sent[3:-3]) for number, sent in frames if number == 1046]
    miscounted = [message(1046, each | {"DF289": each["DF289"] + 1024}) for each in fields]
    log = b"".join([*(sent for number, sent in frames if number != 1046), *miscounted])
    assert dated(log, "a_20170928")[0] == "2017-09-28 00:00:00"


def test_an_undated_log_of_another_decade_has_each_epoch_once():
    assert len(survey_log("log", made_log("GR", day=OLD, without=UNDATED)).time_s) == 15


def test_glonass_alone_is_put_on_the_day_given():
    log = b"".join(legacy_messages(observed("R")[0], 1012)[1:])
    assert dated(log, date=DAY + dt.timedelta(1))[0] == "2017-09-29 00:01:00"


def test_all_systems_pass_the_end_of_a_week_together():
    truth = observed("GREC", day=dt.date(2017, 10, 1))[0]
    time_s = truth.time_s - 290  # so that BeiDou's week ends between two other epochs than GPS's
    assert time_s[0] // WEEK_S < time_s[-1] // WEEK_S
    assert survey_log("log", write_log(replace(truth, time_s=time_s))).time_s.tolist() == time_s.tolist()


def test_the_ephemerides_at_the_end_of_a_week_do_not_move_the_log_by_one(real_data):
    frames = frames_of((real_data / "streams/week-rollover-STR24.rtcm3").read_bytes())
    for kept in ((1019,), (1042,), (1045, 1046), (1020,)):
        for part in (frames[:3000], frames[-3000:]):
            log = b"".join(sent for number, sent in part if number in (1074, *kept))
            assert dated(log)[0][:10] == ("2018-07-14" if part[0] == frames[0] else "2018-07-15"), kept


def test_recordings_of_two_weeks_in_one_file_are_refused():
    with pytest.raises(InputError, match="jumps by half a week or more"):
        survey_log("log", made_log() + made_log(day=DAY + dt.timedelta(7)))


@pytest.mark.parametrize(
    ("path", "day", "station"),
    [
        ("GMSD7_20121014.rtcm3", "2012-10-14", "GMSD7"),
        ("/data/tiba/2026-04-17/00.rtcm3.gz", "2026-04-17", "TIBA"),
        ("all.zip/tibb/2026/04/17/log_23.rtcm", "2026-04-17", "TIBB"),
        ("2026/107/tiba107a.rtcm3", "2026-04-17", "TIBA"),
        ("ALGO00CAN_S_20261070000_01H_01S_MO.rtcm3", "2026-04-17", "ALGO"),
        ("2025-01-01/2026041712_delf.log", "2026-04-17", "DELF"),
        ("540423494727/20261345/0.rtcm3", "None", ""),
    ],
)
def test_what_a_path_says(path, day, station):
    assert (str(named_date(path)), named_station(path)[0]) == (day, station)
