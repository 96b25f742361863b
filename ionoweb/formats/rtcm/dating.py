"""The date of a log. Its observations hold only the time of week, or for GLONASS the time of day."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S, WEEK_S, time_text, to_datetime, to_seconds
from ionoweb.formats.rtcm.clock import nearest
from ionoweb.formats.rtcm.ephemerides import GPS_ERA_S, ephemeris, timed_by_epochs
from ionoweb.formats.rtcm.messages import CALENDAR, decoded
from ionoweb.formats.rtcm.stream import Received, Stream

MJD_OF_ORIGIN = 44244
_FRESH_S = 6 * 3600.0  # an ephemeris that is older when it comes may be of any week
_TIME_ZONE_S = 14 * 3600.0  # a name may be in local time
_GIVEN_REACH_S = WEEK_S / 2
_VOTES_IN_A_ROW = 24
# The witnesses, the surest first. At the end of a week, some receivers state the epoch's week and some the present one.
_FULL_WEEK, _GPS_WEEK, _CALENDAR, _GLONASS, _WEEK_END = range(5)


@dataclass(frozen=True)
class Dating:
    start_s: float | None  # of the first observations, or about that of the first ephemerides; None if unknown
    source: str  # `messages`, `name`, `given`, or blank if there is no date
    notes: tuple[str, ...]  # where the date comes from; or why there is none, as it follows the log's name


def _stated(message: Received) -> tuple[int, float] | None:
    """Return the kind of witness that a message is, and about when it says that it was sent."""
    if message.number == CALENDAR:
        fields = decoded(message.payload)
        is_set = fields and fields["DF051"] > MJD_OF_ORIGIN
        return (_CALENDAR, (fields["DF051"] - MJD_OF_ORIGIN) * DAY_S + fields["DF052"]) if fields and is_set else None
    one = ephemeris(message.number, message.payload)
    if one is None or one.stated_s is None:
        return None
    return {"G": _GPS_WEEK, "J": _GPS_WEEK, "R": _GLONASS}.get(one.satellite[0], _FULL_WEEK), one.stated_s


def _votes(received: Sequence[Received], start_s: float, period_s: float) -> dict[int, list[float]]:
    """Return the start of the log that each message implies, by the kind of witness."""
    votes: dict[int, list[float]] = defaultdict(list)
    for message in received:
        if (stated := _stated(message)) is None:
            continue
        kind, stated_s = stated
        came_s = start_s if message.time_ms is None else message.time_ms / 1000
        true_s = nearest(came_s, period_s, stated_s)
        if abs(true_s - stated_s) > _FRESH_S:
            continue
        implied_s, weeks = (
            start_s + period_s * round((true_s - came_s) / period_s),
            true_s // WEEK_S - stated_s // WEEK_S,
        )
        if kind < _CALENDAR and period_s == WEEK_S and weeks:
            # It allows two dates. The later one wins a tie, since a satellite states the week in which it sends.
            votes[_WEEK_END] += sorted([implied_s, implied_s - weeks * WEEK_S], reverse=True)
        else:
            votes[kind].append(implied_s)
    return votes


def _without_miscounts(votes: dict[int, list[float]]) -> dict[int, list[float]]:
    """Return the votes less the full weeks that lie in the future, as they do if counted from GPS's first week."""
    latest_s = to_seconds(dt.datetime.now()) + WEEK_S
    past = {kind: [at_s for at_s in own if kind != _FULL_WEEK or at_s < latest_s] for kind, own in votes.items()}
    return {kind: own for kind, own in past.items() if own} or votes


def _winner(votes: Sequence[float]) -> float:
    return Counter(votes).most_common(1)[0][0]


def _refuse_jumps(name: str, votes: Sequence[float]) -> None:
    rows = range(0, len(votes) - _VOTES_IN_A_ROW // 2, _VOTES_IN_A_ROW)
    if len({_winner(votes[row : row + _VOTES_IN_A_ROW]) for row in rows}) > 1:
        raise InputError(
            f"{name} jumps by half a week or more, as its ephemerides show, and its observations do not say where. "
            "Give the recordings as separate files."
        )


def _noon_s(day: dt.date) -> float:
    return to_seconds(day) + DAY_S / 2


def _from_messages(name: str, votes: dict[int, list[float]], hints: Sequence[dt.date]) -> tuple[float, str]:
    """Return the start that the surest witnesses agree on, and the note that says so."""
    kind = min(votes)
    start_s = _winner(votes[kind])
    if kind < _CALENDAR:
        _refuse_jumps(name, votes[kind])
    note = f"The date comes from the log's {'message 1013' if kind == _CALENDAR else 'ephemerides'}."
    if kind == _WEEK_END:
        starts_s = (nearest(start_s + weeks * WEEK_S, GPS_ERA_S, _noon_s(day)) for day in hints for weeks in (-1, 1))
        start_s = next(
            (at_s for at_s in starts_s if any(abs(at_s - _noon_s(day)) < 1.5 * DAY_S for day in hints)), start_s
        )
        note += " They are all from the turn of a week, so it may be a week off. Check it."
    if kind == _GPS_WEEK or (kind == _WEEK_END and start_s < GPS_ERA_S):
        others_s = [*map(_noon_s, hints), *(_winner(votes[other]) for other in (_CALENDAR, _GLONASS) if other in votes)]
        agreeing = [near_s for near_s in others_s if abs(nearest(start_s, GPS_ERA_S, near_s) - near_s) < 52 * WEEK_S]
        latest_s = to_seconds(dt.datetime.now()) + WEEK_S - GPS_ERA_S / 2
        start_s = nearest(start_s, GPS_ERA_S, agreeing[0] if agreeing else latest_s)
        note += " GPS's week number repeats after 19.6 years, and the latest such date was taken." * (not agreeing)
    return start_s, note


def _fits(day: dt.date, start_s: float, length_s: float, reach_s: float) -> bool:
    return start_s - reach_s - DAY_S < to_seconds(day) < start_s + length_s + reach_s


def _unknown(start_s: float | None, period_s: float, named: dt.date | None) -> Dating:
    begins = ""
    if start_s is not None:
        moment = to_datetime(round(start_s))
        begins = f" It begins{f' on a {moment:%A}' * (period_s == WEEK_S)} at {moment:%H:%M:%S} GPS time."
    cause = f"the date in its name, {named}, is another day of the week" if named else "its name has no date"
    return Dating(None, "", (f"has no date: none of its messages gives one, and {cause}.{begins}",))


def date_log(name: str, skimmed: Stream, named: dt.date | None, given: dt.date | None) -> Dating:
    """Return a log's date: from its own messages, or else the date given, or else the one in its name.

    `skimmed` has been fed the whole log with no approximate time.
    """
    clock, received = skimmed.clock, list(skimmed.ephemerides.values())
    if clock.start_ms is not None and clock.now_ms is not None:
        start_s, end_s, period_s = clock.start_ms / 1000, clock.now_ms / 1000, clock.period_ms / 1000
        received += skimmed.calendars
    elif received := timed_by_epochs(received, 0.0):
        start_s, end_s = ((received[row].time_ms or 0) / 1000 for row in (0, -1))
        period_s = DAY_S if all(each.number == 1020 for each in received) else WEEK_S
    else:
        return _unknown(None, WEEK_S, None)
    length_s = max(end_s - start_s, 0.0)
    if votes := _without_miscounts(_votes(received, start_s, period_s)):
        source, (start_s, note) = "messages", _from_messages(name, votes, [day for day in (given, named) if day])
    elif given:
        start_s = nearest(start_s, period_s, _noon_s(given))
        source, note = "given", f"The date comes from the one that was given, {given}."
        if not _fits(given, start_s, length_s, _TIME_ZONE_S):
            note += f" The log is of another day of the week, so it begins on {to_datetime(start_s):%A, %Y-%m-%d}."
    elif named and _fits(named, nearest(start_s, period_s, _noon_s(named)), length_s, _TIME_ZONE_S):
        start_s = nearest(start_s, period_s, _noon_s(named))
        source, note = "name", f"The date comes from the name, {named}."
    else:
        return _unknown(start_s, period_s, named)
    claims = ("The date in the name", named, _TIME_ZONE_S), ("The date that was given", given, _GIVEN_REACH_S)
    doubts = (
        f"{claim}, {day}, disagrees and was not used: the log begins at {time_text(start_s)}."
        for claim, day, reach_s in claims
        if day and not _fits(day, start_s, length_s, reach_s)
    )
    return Dating(start_s, source, (note, *doubts))
