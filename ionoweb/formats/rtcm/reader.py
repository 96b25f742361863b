"""A recorded log: what it holds, its observations and its ephemerides."""

import array
import datetime as dt
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.common.phrases import counted, listed
from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S
from ionoweb.formats.parsing import limits
from ionoweb.formats.parsing.compression import CutShortError, Stored, open_stored, unpacked_chunks
from ionoweb.formats.records import Navigation, ObservationHeader, Observations
from ionoweb.formats.rinex_obs import Select
from ionoweb.formats.rinex_obs.merging import join
from ionoweb.formats.rtcm.cells import cells
from ionoweb.formats.rtcm.dating import Dating, date_log
from ionoweb.formats.rtcm.ephemerides import navigation, timed_by_epochs
from ionoweb.formats.rtcm.frames import LONGEST_BYTES
from ionoweb.formats.rtcm.messages import (
    COMPACT_MSM,
    LEGACY,
    OBSERVATIONS,
    SHORT_LEGACY,
    SIGNALS,
    Message,
    bits,
    decoded,
    set_bits,
)
from ionoweb.formats.rtcm.names import named_date, named_station
from ionoweb.formats.rtcm.observations import Decoder, codes_of
from ionoweb.formats.rtcm.stations import Occupation, Site
from ionoweb.formats.rtcm.stream import Stream

_SAMPLE_MS = 600_000  # legacy messages do not list their signals, so one in this time is decoded to find them
_BATCH_MS = 900_000


@dataclass(frozen=True)
class Log:
    """What a log holds, found without decoding its observations."""

    dating: Dating
    header: ObservationHeader  # of the site that is used
    time_s: Floats  # of all its epochs, in an arbitrary week if there is no date
    site_time_s: Floats  # of those at the site that is used
    station_id: int | None  # of that site; None if there are no observations
    navigation: Navigation
    counts: dict[int, int]  # of the messages, by their number
    origins: tuple[str, ...]  # the notes on where its date and its station's name come from
    notes: tuple[str, ...]  # the others


def _fed(name: str, data: Stored, stream: Stream, notes: list[str]) -> Iterator[Message]:
    """Yield what a stream makes of a whole file, within the limits."""
    with open_stored(data) as file:
        try:
            for chunk in unpacked_chunks(name, file):
                yield from stream.feed(chunk)
                for count, limit, what in (
                    (stream.framer.messages, limits.MESSAGES, "messages"),
                    (stream.framer.damaged + stream.framer.false_starts, limits.DAMAGED_MESSAGES, "damaged messages"),
                    (len(stream.ephemerides), limits.EPHEMERIDES, "different ephemerides"),
                    (len(stream.stations.occupations), limits.OCCUPATIONS, "changes of station or receiver"),
                ):
                    if count > limit:
                        raise InputError(f"{name} has more than {limit:,} {what}. Split it into shorter files.")
        except CutShortError:
            notes.append("The compressed file is cut short, and was read as far as it goes.")
    yield from stream.feed(b"", is_last=True)


def _skimmed(name: str, data: Stored, start_s: float | None) -> Stream:
    stream = Stream(start_s, skim=True)
    list(_fed(name, data, stream, []))
    return stream


def _navigation(stream: Stream, start_s: float) -> Navigation:
    received = list(stream.ephemerides.values())
    return navigation(timed_by_epochs(received, start_s) if stream.clock.start_ms is None else received)


class _Contents:
    """The epochs and the signals of each occupation."""

    def __init__(self) -> None:
        self.time_ms: dict[int, array.array[int]] = defaultdict(lambda: array.array("q"))
        self.signals: dict[int, set[tuple[str, str]]] = defaultdict(set)
        self._seen: set[tuple[int, int, int]] = set()

    def add(self, message: Message) -> None:
        time_ms, number, occupation, payload = message
        if not (times := self.time_ms[occupation]) or times[-1] != time_ms:
            times.append(time_ms)
        mark = time_ms // _SAMPLE_MS if number in LEGACY else bits(payload, 137, 32)
        if (occupation, number, mark) in self._seen:
            return
        self._seen.add((occupation, number, mark))
        if number not in LEGACY:
            system = OBSERVATIONS[number]
            self.signals[occupation] |= {(system, SIGNALS[system].get(place, "")) for place in set_bits(mark, 32)}
        elif fields := decoded(payload):
            self.signals[occupation] |= {
                (cell.system, cell.signal) for cell in cells(number, fields) if cell.code_m > 0
            }

    def times_s(self, indices: Sequence[int], occupations: Sequence[Occupation] = ()) -> Floats:
        """Return the epochs of some occupations. With `occupations`, only those that are surely theirs."""
        times = [np.array(self.time_ms[index]) for index in indices]
        if occupations:
            times = [own[own <= occupations[index].until_ms] for own, index in zip(times, indices, strict=True)]
        return np.unique(np.concatenate([[], *times])) / 1000

    def codes(self, indices: Sequence[int]) -> dict[str, tuple[str, ...]]:
        found = sorted({pair for index in indices for pair in self.signals[index] if pair[1]})
        return {system: codes_of(pair[1] for pair in own) for system, own in itertools.groupby(found, lambda p: p[0])}


def _sites(contents: _Contents, occupations: Sequence[Occupation]) -> list[list[int]]:
    """Return the occupations by site, that with the most epochs first."""
    sites: list[list[int]] = []
    for index in sorted(contents.time_ms):
        if site := next((site for site in sites if occupations[index].is_at(occupations[site[0]].site)), None):
            site.append(index)
        else:
            sites.append([index])
    return sorted(sites, key=lambda site: -len(contents.times_s(site, occupations)))


def _named(path: str, station_id: int) -> tuple[str, str]:
    """Return a station's marker name, and the note on where it comes from."""
    word, is_own = named_station(path)
    if not word:
        return f"{station_id:04d}", "The station is named after its number, because RTCM holds no name."
    origin = "the file" if is_own else "a folder or archive around the file"
    return word, f"The station is named after {origin}, because RTCM holds no name."


def _stream_notes(stream: Stream) -> Iterator[str]:
    framer = stream.framer
    if framer.damaged:
        yield f"Messages that fail their checksum, and were not used: {framer.damaged:,}."
    cut_bytes = sum(count for count in (framer.leading_bytes, framer.trailing_bytes) if count < LONGEST_BYTES)
    if cut_bytes:
        yield "The log begins or ends with a part of a message, which was not used."
    if framer.skipped_bytes > cut_bytes:
        yield f"Bytes that belong to no sound message, and were skipped: {framer.skipped_bytes - cut_bytes:,}."
    if stream.unreadable:
        yield f"Messages that are too short or have an impossible time, and were not used: {stream.unreadable:,}."
    if compact := sorted(COMPACT_MSM & set(stream.counts)):
        yield f"MSM1 to MSM3 are not read ({listed(list(map(str, compact)))}). Set the receiver to MSM4 or higher."
    if SHORT_LEGACY & set(stream.counts):
        yield "The messages 1001, 1003, 1009 and 1011 give only a remainder of each range. A run completes it."
    if stream.clock.beidou_in_gps_time > 1:
        yield "The BeiDou messages are in GPS time, not in BeiDou time, and were read so."


def _site_notes(log_s: Floats, site_s: Floats, own: Sequence[Occupation], sites: int) -> Iterator[str]:
    if len(site_s) < len(log_s):
        yield (
            f"The log passes between {counted(sites, 'site')}. Only the one with the most epochs is used: station "
            f"number {own[0].station_id}, with {len(site_s):,} of {len(log_s):,}. Record each in a file of its own."
        )
    if any(occupation.is_virtual for occupation in own):
        yield "This is a virtual station: a network computed its observations, so its biases are no receiver's."
    steps_s = np.diff(site_s)
    if len(steps_s) and (missing := int(np.sum(np.maximum(np.round(steps_s / np.median(steps_s)) - 1, 0)))):
        yield f"Epochs that are missing between the first and the last: {missing:,}."


def survey_log(name: str, data: Stored, date: dt.date | None = None, path: str = "") -> Log:
    """Return what a log holds. `date` is for a log that does not tell its own, and `path` is fuller than `name`."""
    dating = date_log(name, _skimmed(name, data, None), named_date(path or name), date)
    stream, contents, notes = Stream(dating.start_s), _Contents(), list[str]()
    for message in _fed(name, data, stream, notes):
        contents.add(message)
    notes += _stream_notes(stream)
    if not contents.time_ms and not stream.ephemerides:
        numbers = listed([str(number) for number, _ in Counter(stream.counts).most_common()], 6)
        raise InputError(
            f"{name} is an RTCM 3 log with no observations or ephemerides that are read, only the messages {numbers}. "
            "Record a stream with MSM4 to MSM7, or with 1004 and 1012."
        )
    occupations, time_s = stream.stations.occupations, contents.times_s(list(contents.time_ms))
    if len(time_s) > limits.EPOCHS:
        raise InputError(f"{name} has more than {limits.EPOCHS:,} epochs. Split it into shorter files.")
    if len(time_s) and np.ptp(time_s) > limits.DAYS * DAY_S:
        raise InputError(f"{name} has more than {limits.DAYS} days from its first epoch to its last. Split it.")
    sites = _sites(contents, occupations)
    site = sites[0] if sites else []
    header, site_s = ObservationHeader(version=3.0), contents.times_s(site, occupations)
    origins = dating.notes[:1] if dating.source else ()
    if site:
        own = [occupations[index] for index in site]
        marker_name, note = _named(path or name, own[0].station_id)
        header = replace(own[0].header, marker_name=marker_name, codes=contents.codes(site))
        origins += (note,)
        notes += _site_notes(time_s, site_s, own, len(sites))
    orbits = navigation([]) if dating.start_s is None else _navigation(stream, dating.start_s)
    notes = [*dating.notes[1:], *notes, *orbits.notes]
    header, counts = replace(header, simulated=stream.simulated), dict(sorted(stream.counts.items()))
    return Log(
        dating,
        header,
        time_s,
        site_s,
        occupations[site[0]].station_id if site else None,
        orbits,
        counts,
        origins,
        tuple(notes),
    )


def log_navigation(name: str, data: Stored, start_s: float) -> Navigation:
    """Return the ephemerides of a surveyed log."""
    return _navigation(_skimmed(name, data, start_s), start_s)


def log_observations(
    name: str,
    data: Stored,
    start_s: float,
    site: Site,
    select: Select | None = None,
    interval_s: float | None = None,
    span_s: tuple[float, float] = (-np.inf, np.inf),
    channels: Mapping[int, int] | None = None,
) -> Observations:
    """Return the observations of a surveyed log. Only those that `interval_s` keeps, within `span_s`, are decoded.

    `channels` serve for the GLONASS satellites whose channel the log does not give.
    """
    stream = Stream(start_s, interval_s)
    kept = [message for message in _fed(name, data, stream, []) if span_s[0] <= message.time_ms / 1000 < span_s[1]]
    is_wanted = [occupation.is_at(site) for occupation in stream.stations.occupations]
    kept = [message for message in kept if is_wanted[message.occupation]]
    decoder, parts, values = Decoder({**(channels or {}), **stream.channels}, interval_s), [], 0
    kept.sort(key=lambda message: (message.time_ms // _BATCH_MS, message.occupation))
    for (_, index), batch in itertools.groupby(kept, lambda one: (one.time_ms // _BATCH_MS, one.occupation)):
        own = stream.stations.occupations[index]
        header = replace(own.header, interval_s=interval_s, simulated=stream.simulated)
        parts.append(decoder.decode((one for one in batch if one.time_ms <= own.until_ms), header, select))
        values += sum(observed.values.size for observed in parts[-1].systems.values())
        if values > limits.VALUES:
            raise InputError(f"{name} has more than {limits.VALUES:,} values. Split it into shorter files.")
    if not any(len(part.time_s) for part in parts):
        raise InputError(f"{name} has no observations that can be decoded in the time asked for. Record it again.")
    return replace(join(parts), notes=tuple(decoder.notes()))


def _dated(name: str, data: Stored, date: dt.date | None, path: str) -> tuple[Log, float]:
    log = survey_log(name, data, date, path)
    if log.dating.start_s is None:
        raise InputError(f"{name} {log.dating.notes[0]} Give the day on which it begins as `date`.")
    return log, log.dating.start_s


def read_log_observations(
    name: str,
    data: Stored,
    select: Select | None = None,
    interval_s: float | None = None,
    date: dt.date | None = None,
    path: str = "",
) -> Observations:
    """Return a log's observations, as `read_observations` does for RINEX."""
    log, start_s = _dated(name, data, date, path)
    if log.station_id is None:
        raise InputError(f"{name} is an RTCM 3 log of ephemerides, with no observations. Give a station's log.")
    found = log_observations(name, data, start_s, Site(log.station_id, log.header.position_m), select, interval_s)
    header = replace(found.header, marker_name=log.header.marker_name)
    return replace(found, header=header, notes=(*log.origins, *log.notes, *found.notes))


def read_log_navigation(name: str, data: Stored, date: dt.date | None = None, path: str = "") -> Navigation:
    """Return a log's ephemerides, as `read_navigation` does for RINEX."""
    log, _ = _dated(name, data, date, path)
    if not log.navigation.satellites:
        raise InputError(f"{name} is an RTCM 3 log with no ephemerides. Give a navigation or SP3 file.")
    return replace(log.navigation, notes=(*log.dating.notes, *log.navigation.notes))
