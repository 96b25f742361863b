"""What was understood of a campaign's files, for the page and the API alike."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ninja import Field, Schema

from ionoweb.formats.epochs import to_datetime
from ionoweb.gnss.geometry import geodetic
from ionoweb.gnss.signals import SYSTEM_NAMES, wanted_codes
from ionoweb.pipeline.inputs.spans import Span, day_span, length_s, shared, source_spans, united
from ionoweb.pipeline.plans import Correction, DayPlan, Source, StationPlan
from ionoweb.pipeline.settings import Settings
from ionoweb.store.campaigns.editing import plan_files
from ionoweb.store.models import Campaign, InputFile
from worker.runs.control import obstacles


class PlannedStation(Schema):
    name: str
    lat_deg: float | None = Field(description="Null where the position will be solved from the pseudoranges.")
    lon_deg: float | None
    height_m: float | None
    corrected_name: bool
    corrected_position: bool
    receiver_type: str
    signals: dict[str, list[str]] = Field(description="The codes that can give TEC, by constellation.")
    days: int
    hours: float
    covered_hours: list[tuple[float, float]] = Field(description="The times of day that any of its days covers.")
    file_ids: list[int]


class PlannedDay(Schema):
    day: dt.date
    stations: list[str]
    hours: float
    systems: list[str]
    orbits: list[str]
    code_biases: list[str]
    swarm: list[str]
    satellites: list[str] = Field(description="Files of IGS satellite metadata.")
    obstacles: list[str] = Field(description="Why the day cannot be started.")
    lacks_orbits: bool = Field(description="The worker will look for them in the archives.")
    notes: list[str]


class SkippedFile(Schema):
    name: str
    reason: str


class UndatedLog(Schema):
    file_id: int
    name: str
    day: dt.date | None = Field(description="On which it begins by the date that was given, if any.")


class Understanding(Schema):
    days: list[PlannedDay]
    stations: list[PlannedStation]
    skipped: list[SkippedFile]
    undated: list[UndatedLog] = Field(
        description="The RTCM logs whose date neither their messages nor their names give."
    )


def _covered(day: dt.date, sources: Iterable[Source]) -> list[Span]:
    """Return the seconds of a day that some files cover. An epoch stands for the interval that follows it."""
    spans = [(first, last + (source.interval_s or 0)) for source in sources for first, last in source_spans(source)]
    start_s = day_span(day)[0]
    return [(first - start_s, last - start_s) for first, last in shared(spans, [day_span(day)])]


def _signals(sources: Sequence[Source]) -> dict[str, list[str]]:
    found = {
        name: {code for source in sources for code in wanted_codes(system, source.signals.get(system, ()))}
        for system, name in SYSTEM_NAMES.items()
    }
    return {name: sorted(code for code in codes if code[0] == "C") for name, codes in found.items() if codes}


def _station(days: Mapping[dt.date, StationPlan], files: Mapping[str, InputFile]) -> PlannedStation:
    first = next(iter(days.values()))
    sources = list({source.key: source for plan in days.values() for source in plan.sources}.values())
    corrections: list[Correction] = [files[source.key].correction for source in sources]
    position_m = first.position_m or next((source.position_m for source in sources if source.position_m), None)
    lat_deg, lon_deg, height_m = geodetic(position_m) if position_m else (None, None, None)
    spans = [span for day, plan in days.items() for span in _covered(day, plan.sources)]
    return PlannedStation(
        name=first.name,
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        height_m=height_m,
        corrected_name=any(correction.station for correction in corrections),
        corrected_position=first.position_m is not None,
        receiver_type=sources[-1].receiver_type,
        signals=_signals(sources),
        days=len(days),
        hours=length_s(spans) / 3600,
        covered_hours=[(first_s / 3600, last_s / 3600) for first_s, last_s in united(spans)],
        file_ids=[files[source.key].pk for source in sources],
    )


def _without_orbits(plan: DayPlan, observed: Iterable[str]) -> list[str]:
    served = {SYSTEM_NAMES.get(system) for source in plan.orbits for system in source.signals}
    lacking = [name for name in observed if name not in served]
    if not (plan.orbits and lacking):
        return []
    return [f"The orbits lack {' and '.join(lacking)}. Add a multi-GNSS SP3 or navigation file to use that data too."]


def _day(plan: DayPlan) -> PlannedDay:
    sources, blocking = [source for station in plan.stations for source in station.sources], obstacles(plan)
    systems = list(_signals(sources))
    return PlannedDay(
        day=plan.day,
        stations=[station.name for station in plan.stations],
        hours=length_s(_covered(plan.day, sources)) / 3600,
        systems=systems,
        orbits=[source.name for source in plan.orbits],
        code_biases=[source.name for source in plan.code_biases],
        swarm=[source.name for source in plan.swarm],
        satellites=[source.name for source in plan.satellites],
        obstacles=blocking,
        lacks_orbits=len(plan.missing) > len(blocking),
        notes=[*plan.notes, *(line for line in plan.missing if line not in blocking), *_without_orbits(plan, systems)],
    )


def _undated(files: Iterable[InputFile]) -> Iterator[UndatedLog]:
    for file in files:
        if file.source_json.get("log") and (log := file.source.log) and log.dated_by in ("", "given"):
            day = None if log.start_s is None else to_datetime(log.start_s).date()
            yield UndatedLog(file_id=file.pk, name=file.name, day=day)


def understand(campaign: Campaign) -> Understanding:
    """Return the days and stations that a campaign's files make with the default settings, and what is not used."""
    files = {file.sha256: file for file in campaign.files.all()}
    plan = plan_files(files.values(), Settings())
    stations: dict[str, dict[dt.date, StationPlan]] = defaultdict(dict)
    for day in plan.days:
        for station in day.stations:
            stations[station.name][day.day] = station
    skipped = [*(entry for day in plan.days for entry in day.skipped), *plan.skipped]
    return Understanding(
        days=[_day(day) for day in plan.days],
        stations=[_station(stations[name], files) for name in sorted(stations)],
        skipped=[SkippedFile(name=entry.name, reason=entry.reason) for entry in skipped],
        undated=list(_undated(files.values())),
    )
