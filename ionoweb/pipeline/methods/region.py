"""What the regional map and the nowcast share: the grid, the stations that see it, and their departures."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.common.columns import Floats, concatenate, take
from ionoweb.errors import InputError
from ionoweb.estimation.global_model.field import Field
from ionoweb.estimation.global_model.ground import level_sigmas_tecu
from ionoweb.estimation.global_model.solution import Grid
from ionoweb.estimation.regional.basis import RegionalBasis, outside_km
from ionoweb.estimation.regional.configuration import RegionalConfiguration
from ionoweb.estimation.regional.field import BackgroundAt, Departures
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.formats.records import Maps
from ionoweb.gnss.geometry import mapping_factor
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.sampling import TOLERANCE_S, on_grid
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.inputs.region_nodes import check_region, node_tenths
from ionoweb.pipeline.methods.hold_out import choose_test_stations
from ionoweb.pipeline.methods.joining.margins import departures_beyond
from ionoweb.pipeline.methods.joint import Joint, station_report
from ionoweb.pipeline.report import Verdict
from ionoweb.pipeline.reporting.verdict import limited
from ionoweb.pipeline.results import CalibratedTec
from ionoweb.pipeline.settings import Settings

LONGEST_STEP_S = 900
# Test stations are chosen only if at least this many see the region.
FEWEST_FOR_A_TEST = 3
_INSIDE_KM = 1e-3
_BLOCK_NODES = 4096


@dataclass(frozen=True)
class Coverage:
    """The stations that enter the maps, by how they lie to the region."""

    inside: tuple[str, ...]
    seeing: tuple[str, ...]  # with lines of sight that cross the shell within the region
    test_stations: tuple[str, ...]  # a second solution is made without them; none if the user names any


def grid_at(settings: Settings, time_s: Floats) -> Grid:
    """Return the nodes of the settings' region, at these epochs."""
    assert settings.region is not None
    lats, lons = node_tenths(settings.region, settings.grid_step_deg)
    return Grid(time_s, np.array(lats) / 10, np.array(lons) / 10)


def region_grid(inputs: DayInputs) -> Grid:
    """Return the region's nodes, and the epochs of the whole day with both midnights."""
    settings = inputs.settings
    check_region(settings)
    return grid_at(settings, to_seconds(inputs.day) + np.arange(0, DAY_S + 1, 60 * settings.grid_interval_min))


def step_s(*spans_s: float) -> int:
    """Return the longest step of the filter that fits a whole number of times into each span."""
    return math.gcd(LONGEST_STEP_S, *map(round, spans_s))


def _away_km(grid: Grid, tec: StationTec) -> float:
    return float(outside_km(grid, np.array([tec.station.lat_deg]), np.array([tec.station.lon_deg]))[0])


def _sees(grid: Grid, tec: StationTec) -> bool:
    # A box can be too small for any pierce point to fall in it, though the station stands within.
    pierced = outside_km(grid, tec.slant_tec.pierce_lat_deg, tec.slant_tec.pierce_lon_deg).min() < _INSIDE_KM
    return bool(pierced) or _away_km(grid, tec) < _INSIDE_KM


def survey_region(inputs: DayInputs, grid: Grid) -> Coverage:
    """Return which stations see the region. It is refused if none does, and warned about if none stands within."""
    settings = inputs.settings
    used = [tec for tec in inputs.stations if tec.station.name not in settings.hold_out]
    if not used:
        raise InputError(f"Only the test stations ({', '.join(settings.hold_out)}) are usable. Name fewer.")
    seeing = [tec for tec in used if _sees(grid, tec)]
    inside = [tec for tec in seeing if _away_km(grid, tec) < _INSIDE_KM]
    if not inside:
        nearest = min(used, key=lambda tec: _away_km(grid, tec))
        fact = (
            f"No station in use lies in the region {settings.region}. The nearest is {nearest.station.name} "
            f"({nearest.station.lat_deg:.1f}, {nearest.station.lon_deg:.1f}), {_away_km(grid, nearest):,.0f} km away"
        )
        if not seeing:
            raise InputError(
                f"{fact}, and no line of sight crosses it. Check the order S,N,W,E, widen the region or add stations."
            )
        inputs.warnings.append(f"{fact}. The maps rest on low lines of sight from outside.")
    for tec in inputs.stations:
        if tec.station.name in settings.hold_out and not _sees(grid, tec):
            inputs.warnings.append(
                f"{tec.station.name} is a test station but does not see the region, so it tests nothing."
            )
    can_test = not settings.hold_out and len(seeing) >= FEWEST_FOR_A_TEST
    within, around = (tuple(tec.station.name for tec in stations) for stations in (inside, seeing))
    return Coverage(within, around, choose_test_stations(inside, wherever=True) if can_test else ())


def without(inputs: DayInputs, names: tuple[str, ...]) -> DayInputs:
    """Return the inputs of a second solution that leaves these stations out. Its warnings go nowhere.

    It is of the day alone, since the neighbours have used those stations.
    """
    return replace(inputs, settings=replace(inputs.settings, hold_out=names), warnings=[], skipped=[], neighbours=())


def departures_of(
    tec: StationTec, own: CalibratedTec, field: Field, background: BackgroundAt, first_arc: int
) -> Departures:
    """Return some of a station's lines of sight less the background. Its arcs are numbered on from `first_arc`."""
    places, mapping = (own.time_s, own.pierce_lat_deg, own.pierce_lon_deg), mapping_factor(own.elevation_deg)
    background_tecu, level_tecu = background(*places), level_sigmas_tecu(tec.arcs)[own.arc]
    ray = own.azimuth_deg, field.slant_excess_tecu(tec.station, own, field.places(*places))
    values = mapping, background_tecu, own.stec_tecu - mapping * background_tecu, level_tecu
    return Departures(first_arc + own.arc, *places, *values, *ray)


def gather_departures(
    inputs: DayInputs,
    joint: Joint,
    grid: Grid,
    configuration: RegionalConfiguration,
    background: BackgroundAt,
    spacing_s: float,
) -> tuple[RegionalBasis, Departures]:
    """Return a basis for the stations within reach, and the slant TEC that the adjustment kept, less the background."""
    parts, positions_m, first_arc, field = [], [], 0, joint.adjustment.field
    for tec, slant_tec in zip(inputs.stations, joint.slant_tec, strict=True):
        near = outside_km(grid, slant_tec.pierce_lat_deg, slant_tec.pierce_lon_deg) < configuration.reach_km
        own = take(
            slant_tec, slant_tec.used & slant_tec.for_maps & near & on_grid(slant_tec.arc, slant_tec.time_s, spacing_s)
        )
        if len(own.arc):
            parts.append(departures_of(tec, own, field, background, first_arc))
            positions_m.append(tec.station.position_m)
            first_arc += len(tec.arcs.satellite)
    if not parts:
        raise InputError(
            f"Every arc near {inputs.settings.region} was rejected as an outlier. Add stations, or more hours."
        )
    for beyond in departures_beyond(inputs, joint, background, spacing_s):
        near = outside_km(grid, beyond.lat_deg, beyond.lon_deg) < configuration.reach_km
        parts.append(take(replace(beyond, arc=first_arc + beyond.arc), near))
        first_arc += beyond.arc.max(initial=0) + 1
    return RegionalBasis(inputs.day, configuration, grid, np.array(positions_m)), concatenate(parts)


def filter_epochs_s(grid: Grid, departures: Departures, spacing_s: float) -> Floats:
    """Return the steps of the filter: over the grid's epochs, and as far into the neighbours as their departures go."""
    start_s, last_s = grid.time_s[0], departures.time_s.max()
    earlier = max((start_s - departures.time_s.min() + TOLERANCE_S) // spacing_s, 0)
    end_s = last_s + spacing_s - 1 if last_s > start_s + DAY_S + TOLERANCE_S else grid.time_s[-1]
    return np.arange(start_s - earlier * spacing_s, end_s + 0.5, spacing_s)


def _node_blocks(grid: Grid) -> Iterator[tuple[Floats, Floats]]:
    lat_deg, lon_deg = (axis.ravel() for axis in np.meshgrid(grid.lat_deg, grid.lon_deg, indexing="ij"))
    for start in range(0, len(lat_deg), _BLOCK_NODES):
        yield lat_deg[start : start + _BLOCK_NODES], lon_deg[start : start + _BLOCK_NODES]


def at_nodes(grid: Grid, fields: Callable[[Floats, Floats], Sequence[Floats]]) -> Floats:
    """Return one epoch of some fields as [field, latitude, longitude], computed a block of nodes at a time."""
    return np.hstack([np.array(fields(*block)) for block in _node_blocks(grid)]).reshape(-1, *grid.shape[1:])


def against_maps(inputs: DayInputs, joint: Joint, maps: Maps) -> Joint:
    """Return the adjustment with the residuals of these maps, wherever they reach."""

    def renewed(slant_tec: CalibratedTec) -> CalibratedTec:
        vtec_tecu = vtec_at(maps, slant_tec.time_s, slant_tec.pierce_lat_deg, slant_tec.pierce_lon_deg)
        residual_tecu = slant_tec.stec_tecu - mapping_factor(slant_tec.elevation_deg) * vtec_tecu
        return replace(slant_tec, residual_tecu=np.where(np.isnan(vtec_tecu), slant_tec.residual_tecu, residual_tecu))

    slant_tec = tuple(map(renewed, joint.slant_tec))
    held_out = [entry.held_out for entry in joint.stations]
    return replace(
        joint, slant_tec=slant_tec, stations=tuple(map(station_report, inputs.stations, slant_tec, held_out))
    )


def with_coverage(verdict: Verdict, coverage: Coverage) -> Verdict:
    """Return a map's verdict with what the region has of the network. Stations far away do not make it good."""
    inside, others = len(coverage.inside), len(coverage.seeing) - len(coverage.inside)
    text = (
        f"The region holds {inside} station{'s' * (inside != 1)} in use"
        + f", and {others} more can see into it" * bool(others)
    )
    return limited(verdict, "fair" if not inside or inside + others < FEWEST_FOR_A_TEST else "good", f"{text}.")


@dataclass(frozen=True)
class RegionReport:
    """The grid and its stations."""

    lat_deg: tuple[float, float]
    lon_deg: tuple[float, float]
    nodes: tuple[int, int]
    stations_inside: tuple[str, ...]
    stations_seeing: tuple[str, ...]


def describe_region(grid: Grid, coverage: Coverage) -> RegionReport:
    edges = (grid.lat_deg[0], grid.lat_deg[-1]), (grid.lon_deg[0], grid.lon_deg[-1])
    return RegionReport(*edges, grid.shape[1:], coverage.inside, coverage.seeing)
