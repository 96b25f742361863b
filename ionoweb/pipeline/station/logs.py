"""A station's RTCM 3 log as observations."""

from dataclasses import replace

from ionoweb.errors import InputError
from ionoweb.formats.parsing.compression import Stored
from ionoweb.formats.records import Observations
from ionoweb.formats.rinex_obs import Select
from ionoweb.formats.rtcm.reader import log_observations
from ionoweb.formats.rtcm.stations import Site
from ionoweb.gnss.orbits.table import Orbits
from ionoweb.gnss.station.whole_ranges import lacks_whole_ranges, with_whole_ranges
from ionoweb.pipeline.inputs.spans import Span
from ionoweb.pipeline.plans import Source, StationPlan


def read_log(
    plan: StationPlan,
    source: Source,
    data: Stored,
    span_s: Span,
    select: Select | None,
    interval_s: float | None,
    orbits: Orbits | None,
) -> Observations:
    """Return the observations of one of a station's logs within a span, with the notes of its survey."""
    assert source.log and source.log.start_s is not None and source.log.station_id is not None
    site, channels = Site(source.log.station_id, source.position_m), orbits.glonass_channels if orbits else {}
    found = log_observations(source.name, data, source.log.start_s, site, select, interval_s, span_s, channels)
    if orbits and lacks_whole_ranges(found):
        position_m = plan.position_m or next((other.position_m for other in plan.sources if other.position_m), None)
        if position_m is None:
            raise InputError(
                f"{source.name} has neither whole ranges nor the station's position, from which to complete them. "
                "Give the position, or record the message 1005 too."
            )
        found = with_whole_ranges(found, position_m, orbits)
    surveyed = (note for note in source.notes if note not in source.log.origins)  # the day's plan tells those
    return replace(found, notes=(*surveyed, *found.notes))
