"""A day's satellite positions and clocks, tabulated once from all the orbit files given."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints, concatenate, take
from ionoweb.common.compiled import kernel
from ionoweb.common.phrases import listed
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.formats.records import GlonassEphemerides, Navigation, PreciseOrbits, channels_by_slot
from ionoweb.formats.sp3 import usual_step_s
from ionoweb.gnss.orbits import broadcast, precise
from ionoweb.gnss.orbits.broadcast import Ephemerides
from ionoweb.gnss.orbits.gaps import OrbitTrack
from ionoweb.gnss.orbits.physics import AGREEMENT_M, possible_radius
from ionoweb.gnss.signals import SYSTEM_NAMES

# The day is cut into pieces. Each takes one source, and holds the polynomial through six Chebyshev nodes: good to 1 cm.
_PIECE_S = 900.0
_PIECES = round(DAY_S / _PIECE_S)
_NODES = -np.cos(np.pi * (np.arange(6) + 0.5) / 6)
_NODES_TO_POWERS = np.linalg.inv(np.vander(_NODES))
_MARGIN_S = 60.0
_FILES_MARGIN_S = 6 * 3600.0
_NAMED_SINGLY = 3  # more satellites with the same hours share one mention of them


@dataclass(frozen=True)
class Orbits:
    start_s: float
    satellites: tuple[str, ...]  # those with a usable orbit at some time of the day
    polynomials: Floats  # [satellite, piece, power, 4]: x, y, z in metres and the clock in seconds
    glonass_channels: dict[int, int] = field(default_factory=dict)  # by slot; only navigation files give them
    notes: tuple[str, ...] = ()


def positions_m(orbits: Orbits, satellite: str, time_s: Floats) -> Floats:
    """Return Earth-fixed positions, a row per time. They are NaN where the orbit is unknown, bad or unhealthy."""
    return _look_up(orbits, satellite, time_s, 0, 3)


def clocks_s(orbits: Orbits, satellite: str, time_s: Floats) -> Floats:
    """Return the satellite's clock minus its system's time, with relativity and without group delays, or NaN."""
    return _look_up(orbits, satellite, time_s, 3, 1)[:, 0]


def _look_up(orbits: Orbits, satellite: str, time_s: Floats, first: int, count: int) -> Floats:
    since_s = np.ravel(np.asarray(time_s, float)) - orbits.start_s
    if satellite not in orbits.satellites:
        return np.full((len(since_s), count), np.nan)
    return _evaluate(orbits.polynomials[orbits.satellites.index(satellite)], since_s, first, count)


@kernel
def _evaluate(polynomials: Floats, since_s: Floats, first: int, count: int) -> Floats:
    result = np.full((len(since_s), count), np.nan)
    for row in range(len(since_s)):
        if -_MARGIN_S <= since_s[row] <= DAY_S + _MARGIN_S:
            piece = min(int(since_s[row] / _PIECE_S), _PIECES - 1)
            x = 2 * (since_s[row] / _PIECE_S - piece) - 1
            for column in range(count):
                value = 0.0
                for power in range(len(_NODES)):
                    value = value * x + polynomials[piece, power, first + column]
                result[row, column] = value
    return result


def build_orbits(
    day: dt.date, sp3: Sequence[PreciseOrbits], navigation: Sequence[Navigation], since_s: float = 0.0
) -> Orbits:
    """Return 24 hours of orbits from `since_s` after the day's start: precise where they exist, else broadcast.

    The notes name what was not used, and why.
    """
    start_s = to_seconds(day) + since_s
    nodes_s = start_s + _PIECE_S * (np.arange(_PIECES)[:, None] + (_NODES + 1) / 2)
    span_s = (start_s - _FILES_MARGIN_S, start_s + DAY_S + _FILES_MARGIN_S)
    series = precise.series_of(sp3)
    messages = _messages_within(navigation, *span_s)
    names = {str(name) for source in sp3 for name in source.satellites}
    names |= {str(name) for source in messages for name in source.satellite}
    tables: dict[str, Floats] = {}
    findings = _Findings()
    for satellite in sorted(name for name in names if name[0] in SYSTEM_NAMES):
        tracks = [track for files in series if (track := precise.track_of(files, satellite, *span_s))]
        own = [take(rows, rows.satellite == satellite) for rows in messages if satellite in rows.satellite]
        states = _satellite_states(satellite, tracks, own, nodes_s, findings)
        gaps = _promised(sp3, satellite, nodes_s) & np.isnan(states[..., 0]).any(axis=1)
        findings.add_unexplained("Gaps in the SP3 orbits that cannot be bridged give no TEC", satellite, gaps)
        if np.isfinite(states[..., 0]).any():
            tables[satellite] = _NODES_TO_POWERS @ states
    polynomials = np.array(list(tables.values())).reshape(len(tables), _PIECES, len(_NODES), 4)
    channels = next((channels_by_slot(rows) for rows in messages if isinstance(rows, GlonassEphemerides)), {})
    return Orbits(start_s, tuple(tables), polynomials, channels, findings.notes())


def _messages_within(broadcast: Sequence[Navigation], start_s: float, end_s: float) -> list[Ephemerides]:
    if not broadcast:
        return []
    kinds: list[Ephemerides] = [
        concatenate([file.kepler for file in broadcast]),
        concatenate([file.glonass for file in broadcast]),
    ]
    return [take(rows, (rows.time_s >= start_s) & (rows.time_s <= end_s)) for rows in kinds]


class _Findings:
    """Satellites and hours, by what was wrong with them."""

    def __init__(self) -> None:
        self._found: dict[str, dict[str, list[str]]] = {}
        self._explained: dict[str, Bools] = {}

    def add(self, what: str, satellite: str, pieces: Bools) -> None:
        if pieces.any():
            self._found.setdefault(what, {}).setdefault(_hours(pieces), []).append(satellite)
            self._explained[satellite] = pieces | self._explained.get(satellite, False)

    def add_unexplained(self, what: str, satellite: str, pieces: Bools) -> None:
        self.add(what, satellite, pieces & ~self._explained.get(satellite, np.False_))

    def notes(self) -> tuple[str, ...]:
        return tuple(f"{what}: {', '.join(_mentions(found))}." for what, found in sorted(self._found.items()))


def _hours(pieces: Bools) -> str:
    edges = np.flatnonzero(np.diff(np.pad(pieces, 1))) * round(_PIECE_S / 60)
    times = [f"{minutes // 60:02d}:{minutes % 60:02d}" for minutes in edges]
    return "all day" if pieces.all() else listed([f"{times[at]}-{times[at + 1]}" for at in range(0, len(times), 2)])


def _mentions(satellites_by_hours: dict[str, list[str]]) -> list[str]:
    return sorted(
        f"{mention} ({hours})"
        for hours, names in satellites_by_hours.items()
        for mention in (names if len(names) <= _NAMED_SINGLY else [" ".join(names)])
    )


def _promised(precise: Sequence[PreciseOrbits], satellite: str, nodes_s: Floats) -> Bools:
    """Return the pieces from the first epoch to one step past the last of the files that list a satellite."""
    epochs = [file.time_s for file in precise if satellite in file.satellites and len(file.time_s) > 1]
    start_s = min((time_s[0] for time_s in epochs), default=np.inf)
    end_s = max((time_s[-1] + usual_step_s(time_s) for time_s in epochs), default=-np.inf)
    return (nodes_s[:, 0] > start_s) & (nodes_s[:, -1] < end_s)


def _pieces_of(time_s: Floats, nodes_s: Floats) -> Bools:
    """Return which pieces hold any of the times."""
    return np.isin(np.arange(_PIECES), (time_s - nodes_s[0].mean() + _PIECE_S / 2 + 1e-3) // _PIECE_S)


def _satellite_states(
    satellite: str, tracks: list[OrbitTrack], own: list[Ephemerides], nodes_s: Floats, findings: _Findings
) -> Floats:
    """Return x, y, z and the clock at the nodes of every piece."""
    sources = []
    bad_samples = unhealthy = changing = np.zeros(_PIECES, bool)
    for track in tracks:
        states, bad_s = precise.sample(track, nodes_s)
        sources.append(states)
        bad_samples = bad_samples | _pieces_of(bad_s, nodes_s)
    findings.add("SP3 positions that jump or follow no possible orbit were not used", satellite, bad_samples)
    for messages in own:
        unhealthy = _unhealthy(messages, nodes_s.mean(axis=1))
        states, bad_s, changing = _broadcast_states(messages, nodes_s)
        sources.append(states)
        findings.add("Broadcast messages with a wrong orbit were not used", satellite, _pieces_of(bad_s, nodes_s))
    states, outvoted, undecided = _vote(np.array(sources or [np.full((*nodes_s.shape, 4), np.nan)]))
    findings.add(
        "Satellites were not used between messages that give two orbits, as when a PRN passes to another vehicle",
        satellite,
        changing & ~unhealthy & np.isnan(states[:, 0, 0]),
    )
    findings.add("Satellites flagged unhealthy were not used", satellite, unhealthy)
    findings.add("An orbit that the other files contradict was not used", satellite, outvoted & ~unhealthy)
    findings.add(
        "Satellites on whose position the orbit files disagree were not used", satellite, undecided & ~unhealthy
    )
    states[unhealthy | undecided] = np.nan
    return states


def _unhealthy(messages: Ephemerides, time_s: Floats) -> Bools:
    """Return whether the nearest message within reach flags the satellite. Of two equally near, the flag wins."""
    age_s = np.abs(time_s[:, None] - messages.time_s)
    flagged_s = age_s[:, ~messages.healthy].min(axis=1, initial=np.inf)
    return (flagged_s <= age_s.min(axis=1)) & (flagged_s <= broadcast.reach_s(messages))


def _broadcast_states(messages: Ephemerides, nodes_s: Floats) -> tuple[Floats, Floats, Bools]:
    """Return the states by each piece's nearest sound message, the unsound ones' epochs, and the pieces of changes.

    Between two messages of different orbits nothing tells which vehicle is heard, so neither serves.
    """
    distinct, flagged = (_distinct(messages, np.flatnonzero(rows)) for rows in (messages.healthy, ~messages.healthy))
    sound = broadcast.sound(distinct)
    start_s, end_s = broadcast.changes_s(take(distinct, sound), flagged).T
    changing = ((nodes_s[:, -1:] > start_s) & (nodes_s[:, :1] < end_s)).any(axis=1)
    states = np.full((*nodes_s.shape, 4), np.nan)
    if sound.any():
        age_s = np.where(sound, np.abs(nodes_s.mean(axis=1)[:, None] - distinct.time_s), np.inf)
        served = age_s.min(axis=1) <= broadcast.reach_s(messages)
        served &= ~changing
        nearest = take(distinct, age_s[served].argmin(axis=1).repeat(len(_NODES)))
        states[served] = broadcast.states(nearest, nodes_s[served].ravel()).reshape(-1, len(_NODES), 4)
    return states, distinct.time_s[~sound], changing


def _distinct(messages: Ephemerides, rows: Ints) -> Ephemerides:
    return take(messages, rows[np.unique(messages.time_s[rows], return_index=True)[1]])


def _vote(sources: Floats) -> tuple[Floats, Bools, Bools]:
    """Return each piece from the first source of the majority, where a source was outvoted, and where none won.

    `sources` is [source, piece, node, 4], in order of preference.
    """
    known = possible_radius(sources[..., :3]).min(axis=2)
    position_m = np.where(known[..., None, None], sources[..., :3], np.nan)
    agree = np.linalg.norm(position_m[:, None] - position_m, axis=-1).max(axis=-1) < AGREEMENT_M
    support, pieces = agree.sum(axis=1), np.arange(_PIECES)
    winner = support.argmax(axis=0)
    backers = agree[winner, :, pieces].T
    timed = backers & np.isfinite(sources[..., 3]).all(axis=2)
    states = np.concatenate([position_m[winner, pieces], sources[timed.argmax(axis=0), pieces, :, 3:]], axis=-1)
    states[~timed.any(axis=0), :, 3] = np.nan
    disputed = support.max(axis=0) < known.sum(axis=0)
    undecided = disputed & (2 * support.max(axis=0) <= known.sum(axis=0))
    return states, disputed & ~undecided, undecided
