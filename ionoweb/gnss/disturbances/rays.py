"""ROTI and dTEC for each of a station's lines of sight."""

from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats, Ints, Strings, take
from ionoweb.gnss.disturbances.bands import DEFAULT_BAND, Band, parse_band
from ionoweb.gnss.disturbances.dtec import dtec_tecu
from ionoweb.gnss.disturbances.phase import Phase, rows_at, unpacked
from ionoweb.gnss.disturbances.roti import roti_tecu_min
from ionoweb.gnss.geometry import directions, pierce_points
from ionoweb.gnss.records import Station, StationPhase


@dataclass(frozen=True)
class Rays:
    """A station's lines of sight at every epoch, sorted by track and time. What is not known is NaN."""

    station: Station
    interval_s: float  # the sampling, on which ROTI depends
    band: Band
    satellite: Strings
    track: Ints
    time_s: Floats
    elevation_deg: Floats
    azimuth_deg: Floats
    pierce_lat_deg: Floats
    pierce_lon_deg: Floats
    roti_tecu_min: Floats
    dtec_tecu: Floats


def places(station: Station, phase: Phase) -> tuple[Floats, Floats]:
    """Return the latitude and longitude of each row's pierce point."""
    toward = directions(station.lat_deg, station.lon_deg, phase.elevation_deg, phase.azimuth_deg)
    return pierce_points(np.array(station.position_m), toward)


def disturbance_rays(stored: StationPhase, band: Band | str = DEFAULT_BAND) -> Rays:
    """Return ROTI and dTEC of all that a station tracked, with the arcs that are too short to level."""
    band, phase = parse_band(band) if isinstance(band, str) else band, unpacked(stored)
    sky = phase.track, phase.time_s, phase.elevation_deg, phase.azimuth_deg, *places(stored.station, phase)
    values = roti_tecu_min(phase), dtec_tecu(phase, stored.interval_s, band)
    return Rays(stored.station, stored.interval_s, band, stored.satellite[phase.track], *sky, *values)


def rays_during(rays: Rays, start_s: float, end_s: float) -> Rays:
    """Return the lines of sight from the start until before the end."""
    return take(rays, (rays.time_s >= start_s) & (rays.time_s < end_s))


def values_at(stored: StationPhase, band: Band, satellite: Strings, time_s: Floats) -> tuple[Floats, Floats]:
    """Return ROTI and dTEC of the given lines of sight."""
    phase, names = unpacked(stored), np.unique(stored.satellite)
    rows = rows_at(phase, np.searchsorted(names, stored.satellite), np.searchsorted(names, satellite), time_s)
    roti, dtec = roti_tecu_min(phase), dtec_tecu(phase, stored.interval_s, band)
    return np.append(roti, np.nan)[rows], np.append(dtec, np.nan)[rows]
