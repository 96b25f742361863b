"""What a set of files holds, and how it divides into days and stations. All of it is plain JSON."""

import datetime as dt
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace

Read = Callable[[str], bytes]
"""Returns the stored bytes of the Source with this key, which may still be compressed."""

Progress = Callable[[str, float], None]
"""Is told a stage's name and the share of it that is done. It may raise, to cancel the job."""


@dataclass(frozen=True)
class LogFacts:
    """What only an RTCM 3 log has."""

    start_s: float | None  # the approximate time from which its messages are read; None while its date is unknown
    dated_by: str  # `messages`, `name`, `given`, or blank
    path: str  # with the folders around its name, which may give its date and its station
    station_id: int | None
    messages: dict[int, int]  # how many there are of each number
    origins: tuple[str, ...]  # those of the Source's notes that say where its date and its station's name come from
    orbit_systems: tuple[str, ...] = ()
    orbit_spans_s: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Source:
    """One input file, recognised by its content. Archives are unpacked before this."""

    key: str
    name: str
    sha256: str
    size: int
    kind: str  # observations, unusable, or the name of one of `inputs.kinds`
    problem: str = ""  # why it cannot be used, and what to do
    notes: tuple[str, ...] = ()
    epochs: int = 0
    first_s: float | None = None
    last_s: float | None = None
    station: str = ""  # or a Swarm satellite's letter
    position_m: tuple[float, float, float] | None = None
    receiver_type: str = ""
    interval_s: float | None = None
    signals: dict[str, tuple[str, ...]] = field(default_factory=dict)  # codes by system; empty tuples for orbits
    simulated: bool = False
    marker_name: str = ""
    receiver_number: str = ""
    spans_s: tuple[tuple[float, float], ...] = ()  # first and last time of each stretch without a long gap
    log: LogFacts | None = None


@dataclass(frozen=True)
class Correction:
    """What the user says about an observation file, in place of its header."""

    station: str = ""
    position_m: tuple[float, float, float] | None = None


@dataclass(frozen=True)
class StationPlan:
    name: str  # four upper-case characters, unique within the day
    sources: tuple[Source, ...]  # in time order
    position_m: tuple[float, float, float] | None = None  # the user's, where given


@dataclass(frozen=True)
class Skipped:
    """A file or a station that was not used."""

    name: str
    reason: str


@dataclass(frozen=True)
class DayPlan:
    day: dt.date
    stations: tuple[StationPlan, ...]
    orbits: tuple[Source, ...] = ()  # SP3 and navigation files that touch the day
    code_biases: tuple[Source, ...] = ()  # bias files; only differences within one band (P1-C1) are used
    swarm: tuple[Source, ...] = ()
    indices: tuple[Source, ...] = ()
    named: tuple[Source, ...] = ()  # the files that the settings name
    skipped: tuple[Skipped, ...] = ()
    missing: tuple[str, ...] = ()  # what the day cannot run without, with the remedy
    notes: tuple[str, ...] = ()
    satellites: tuple[Source, ...] = ()  # IGS satellite metadata
    others: tuple[Source, ...] = ()  # of the kinds that extensions add
    with_rms: bool = True  # false spares a job that writes no map the cost of its uncertainty
    neighbours: tuple["DayPlan", ...] = ()  # the days before and after, which it is joined to

    @property
    def auxiliary(self) -> tuple[Source, ...]:
        """Every file that the day reads besides its observations: those of all fields that hold files."""
        held = (getattr(self, each.name) for each in fields(self) if each.type == tuple[Source, ...])
        return tuple(source for sources in held for source in sources)

    @property
    def sources(self) -> tuple[Source, ...]:
        """Every file that the day itself reads."""
        observed = {source.key: source for station in self.stations for source in station.sources}
        # A log can be among the orbits too.
        return *observed.values(), *(
            source for source in self.auxiliary if not source.log or source.key not in observed
        )

    @property
    def simulated(self) -> bool:
        return any(source.simulated for station in self.stations for source in station.sources)

    def joined_to(self, days: Iterable["DayPlan"]) -> "DayPlan":
        """Return the plan with these neighbours, less what only their own reports say."""
        return replace(self, neighbours=tuple(replace(day, skipped=(), notes=(), neighbours=()) for day in days))


@dataclass(frozen=True)
class Plan:
    days: tuple[DayPlan, ...]
    skipped: tuple[Skipped, ...]  # files that serve no day
