"""What deserves an alert: a jump, a drift, or a station that falls silent."""

import dataclasses
import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ionoweb.common.phrases import counted
from ionoweb.estimation.combination.jumps import CONFIRMATIONS, LEAST_POINTS, find_drifts, find_jumps
from ionoweb.watch.days import LONGEST_GAP, Delivery
from ionoweb.watch.tracks import Track

LEAST_CHANGE_NS = 1.0
SILENT_DAYS = 2
_REGULAR_DAYS = 3  # a station that came less often is not missed
_ONE_TROUBLE = dt.timedelta(days=7)  # changes of one station's biases that lie closer are one

Kind = Literal["jump", "drift", "silence"]


@dataclass(frozen=True)
class Finding:
    station: str
    kind: Kind
    first_day: dt.date
    last_day: dt.date  # that shows it
    label: str = ""  # of the pair of codes
    size_ns: float | None = None

    @property
    def text(self) -> str:
        if self.kind == "silence":
            days = counted((self.last_day - self.first_day).days + 1, "day")
            return f"No usable data from {self.first_day} to {self.last_day} ({days})."
        if self.kind == "jump":
            return f"The {self.label} bias jumped by {self.size_ns:+.1f} ns on {self.first_day}."
        return f"The {self.label} bias drifted by {self.size_ns:+.1f} ns from {self.first_day} to {self.last_day}."

    def is_same_trouble(self, other: "Finding") -> bool:
        """Return whether the two need only one alert, as when one trouble is found again on more or other data."""
        if self.station != other.station or (self.kind == "silence") != (other.kind == "silence"):
            return False
        gap = max(self.first_day, other.first_day) - min(self.last_day, other.last_day)
        return gap <= (dt.timedelta(0) if self.kind == "silence" else _ONE_TROUBLE)


def _changes(track: Track) -> Iterator[Finding]:
    day, stretch = track.day[track.judged], track.stretch[track.judged]
    value_ns, sigma_ns = track.value_ns[track.judged], track.sigma_ns[track.judged]

    def finding(kind: Kind, first: int, last: int, size_ns: float) -> Finding:
        days = map(dt.date.fromordinal, day[[first, last]].tolist())
        return Finding(track.station, kind, next(days), next(days), track.label, size_ns)

    if len(day) <= LEAST_POINTS or np.ptp(value_ns) < LEAST_CHANGE_NS:
        return
    levels = stretch.copy()
    for at, size_ns in find_jumps(value_ns, sigma_ns, stretch):
        own = np.flatnonzero(stretch == stretch[at]).tolist()
        if abs(size_ns) >= LEAST_CHANGE_NS:
            levels[at:] += 1
            # One day may be a spike, and a level needs some days to be known. Only the newest days may be too few.
            is_lasting = own[-1] - at + 1 >= (2 if own[-1] == len(day) - 1 else CONFIRMATIONS)
            if is_lasting and at - own[0] >= CONFIRMATIONS:
                yield finding("jump", at, min(at + CONFIRMATIONS - 1, own[-1]), size_ns)
    for drift in find_drifts(day, value_ns, levels, LEAST_CHANGE_NS):
        yield finding("drift", *drift)


def bias_findings(tracks: Sequence[Track]) -> list[Finding]:
    """Return one station's jumps and drifts in time order, each once, as the first pair that shows it has it."""
    troubles: list[list[Finding]] = []
    every = [finding for track in tracks for finding in _changes(track)]
    for finding in sorted(every, key=lambda finding: finding.first_day):
        if not (troubles and any(map(finding.is_same_trouble, troubles[-1]))):
            troubles.append([])
        troubles[-1].append(finding)
    labels, found = [track.label for track in tracks], []
    for parts in troubles:
        # The largest says most: a drift grows with each day, and the start of a fast one looks like a jump.
        told = min(parts, key=lambda part: (labels.index(part.label), -abs(part.size_ns or 0)))
        jump = next((part for part in parts if part.kind == "jump" and part.label == told.label), None)
        if jump and abs(told.size_ns or 0) < 1.5 * abs(jump.size_ns or 0):
            told = jump
        found.append(
            dataclasses.replace(told, last_day=max(part.last_day for part in parts)) if told.kind == "jump" else told
        )
    return found


def missed_days(station: str, deliveries: Sequence[Delivery]) -> list[dt.date]:
    """Return the days since a station's last on which it was expected. The calendar has no say in that.

    It is expected in the campaigns of its last day, and wherever most of the stations that it came with are.
    """
    own = [each for each in deliveries if station in each.stations]
    last_day = max((each.day for each in own), default=dt.date.max)
    if len({each.day for each in own if last_day - each.day <= LONGEST_GAP}) < _REGULAR_DAYS:
        return []
    lasts = [each for each in own if each.day == last_day]
    later = [each for each in deliveries if each.day > last_day and (not each.asked or station in each.asked)]
    missed = {
        each.day
        for each in later
        for last in lasts
        if each.campaign == last.campaign or 2 * len(each.stations & last.stations) > len(last.stations) - 1
    }
    return sorted(missed) if missed and min(missed) - last_day <= LONGEST_GAP else []


def silence(station: str, missed: Sequence[dt.date]) -> list[Finding]:
    """Return the station's present silence, if it has missed enough days."""
    return [Finding(station, "silence", missed[0], missed[-1])] if len(missed) >= SILENT_DAYS else []
