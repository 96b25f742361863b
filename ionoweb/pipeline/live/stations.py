"""The batch job's station stage, on a span of a workspace."""

from collections.abc import Iterator

from ionoweb.errors import InputError
from ionoweb.formats.epochs import to_seconds
from ionoweb.gnss.orbits.table import build_orbits
from ionoweb.pipeline.inputs.context import DayContext
from ionoweb.pipeline.live.records import day_of
from ionoweb.pipeline.live.workspace import HOUR_S, Workspace
from ionoweb.pipeline.results import StationOutcome
from ionoweb.pipeline.settings import Settings
from ionoweb.pipeline.station.stage import process_observations

NO_ORBITS = (
    "No satellite has an orbit for this time. Add a stream that carries ephemerides, or put navigation files into the "
    "watched folder."
)


def nowcast_settings(settings: Settings) -> Settings:
    """Return a network's settings as those of the nowcast that its live maps equal."""
    return Settings(method="nowcast", signals="main", region=settings.region, grid_step_deg=settings.grid_step_deg)


def context_from(workspace: Workspace, settings: Settings, start_s: float, end_s: float) -> DayContext:
    """Return the orbits of the 24 hours from a start, which may lie on the day before that of the end."""
    day, navigation = day_of(end_s), workspace.navigation()
    since_s = start_s // HOUR_S * HOUR_S - to_seconds(day)
    orbits = build_orbits(day, list(workspace.precise_orbits()), [navigation] if navigation else [], since_s)
    covered = {satellite[0] for satellite in orbits.satellites}
    if not (systems := tuple(system for system in settings.systems_in_use() if system in covered)):
        raise InputError(NO_ORBITS)
    return DayContext(day, orbits, "", systems)


def station_outcomes(
    workspace: Workspace, context: DayContext, settings: Settings, span_s: tuple[float, float], spacing_s: float
) -> Iterator[StationOutcome]:
    """Yield the slant TEC of each station that has observations in the span. No later one is read."""
    for name in workspace.stations():
        if observations := workspace.observations(name, *span_s):
            yield process_observations(name, observations, context, settings, spacing_s)
