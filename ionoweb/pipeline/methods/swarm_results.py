"""What Swarm's observations did to a run."""

import copy
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np

from ionoweb.common.columns import Bools, Floats, take
from ionoweb.common.phrases import clock
from ionoweb.estimation.configuration import EPOCH_INTERVAL_S
from ionoweb.estimation.global_model.adjustment import Adjustment
from ionoweb.estimation.global_model.solution import Grid
from ionoweb.estimation.global_model.swarm import SwarmObservations
from ionoweb.estimation.least_squares.equations import intervals
from ionoweb.formats.epochs import DAY_S
from ionoweb.formats.records import Maps
from ionoweb.gnss.land import is_land
from ionoweb.gnss.topside import Topside, vertical
from ionoweb.pipeline.report import Parts, SwarmOffsets
from ionoweb.pipeline.results import MapLayers, SwarmTrack

Solved = TypeVar("Solved", bound=Adjustment)

TROPICS_DEG = 30.0
# Sound data move a map by about its RMS at most. With few stations, Swarm's share of the column may be misjudged.
LARGEST_CHANGE, RESTRAINED_CHANGE = 1.5, 0.5
WEAKENING, MOST_WEAKENINGS = 3.0, 8
SWARM_RESTRAINED = (
    "Swarm was given little weight: it would move the map by far more than its RMS. The stations are probably too few "
    "to tell how much of the column lies above its orbit."
)


@dataclass(frozen=True)
class LargestChange:
    change_tecu: float
    lat_deg: float
    lon_deg: float
    time: str  # HH:MM


@dataclass(frozen=True)
class SwarmEffect:
    """The map with Swarm beside the one without."""

    key: ClassVar[str] = "swarm"
    regions: tuple[dict[str, str | float], ...]  # a label, and figures in TECU; more of them with a reference
    largest: LargestChange | None = None


def swarm_sources(adjustment: Adjustment) -> list[SwarmObservations]:
    return [source for source in adjustment.sources if isinstance(source, SwarmObservations)]


def swarm_tracks(swarm: tuple[Topside, ...]) -> tuple[SwarmTrack, ...]:
    return tuple(SwarmTrack(rays.spacecraft, **vars(vertical(rays))) for rays in swarm)


def swarm_offsets(adjustment: Adjustment) -> tuple[SwarmOffsets, ...]:
    """Return the content below each satellite, as a mean per interval."""
    solution, reports = adjustment.solution, []
    for source in swarm_sources(adjustment):
        # The variance is slow to find between two epochs, and one a minute is enough.
        rows = np.unique(source.places.since_s, return_index=True)[1]
        places, below_tecu = take(source.places, rows), source.below_tecu(solution.estimate)[rows]
        present, interval, counts = np.unique(intervals(places.since_s)[0], return_inverse=True, return_counts=True)
        columns = present * EPOCH_INTERVAL_S / 3600, np.bincount(interval, below_tecu) / counts
        # The topside is measured, so an offset errs as the map does along the track.
        sigma_tecu = np.bincount(interval, solution.rms_tecu(places, solution.variance(places))) / counts
        reports.append(SwarmOffsets(source.spacecraft, *(tuple(column.tolist()) for column in (*columns, sigma_tecu))))
    return tuple(reports)


def without_swarm(adjustment: Solved) -> Solved:
    """Return the adjustment solved without Swarm, at the same weights. Where it has no Swarm, that is itself."""
    if not (sources := swarm_sources(adjustment)):
        return adjustment
    ground = copy.copy(adjustment)
    ground.solution = adjustment.without([source.name for source in sources])
    return ground


def _change_in_sigmas(adjustment: Adjustment, ground: Adjustment) -> float:
    """Return the RMS of Swarm's change to the map, in units of the RMS that the map states without it."""
    start_s, solution = adjustment.field.start_s, ground.solution
    grid = Grid(start_s + np.arange(0, DAY_S, 2 * EPOCH_INTERVAL_S), np.arange(-60.0, 61, 10), np.arange(0.0, 360, 20))
    places = solution.field.places(*grid.nodes())
    change_tecu = adjustment.solution.vtec_tecu(places) - solution.vtec_tecu(places)
    return float(np.linalg.norm(change_tecu) / np.linalg.norm(solution.rms_tecu(places, solution.variance(places))))


def restrain_swarm(adjustment: Adjustment, ground: Adjustment) -> list[str]:
    """Lower Swarm's weight if it moves the map too far from that of the ground stations. Return the warning, if any."""
    if _change_in_sigmas(adjustment, ground) <= LARGEST_CHANGE:
        return []
    for _ in range(MOST_WEAKENINGS):
        adjustment.weaken([source.name for source in swarm_sources(adjustment)], WEAKENING)
        if _change_in_sigmas(adjustment, ground) <= RESTRAINED_CHANGE:
            break
    return [SWARM_RESTRAINED]


def compare_without_swarm(result: MapLayers, without: Maps) -> Parts:
    """Return the report's part that sets the map beside that of `without_swarm`, and add the difference as a layer."""
    with_swarm, reference_tecu = result.maps, result.layers.get("reference")
    change_tecu = result.layers["swarm_change"] = with_swarm.vtec_tecu - without.vtec_tecu
    land = is_land(*np.meshgrid(with_swarm.lat_deg, with_swarm.lon_deg, indexing="ij"))
    area = np.cos(np.radians(with_swarm.lat_deg))[:, None]

    def mean(values: Floats | None, nodes: Bools) -> float:
        assert values is not None
        weights = area * nodes * np.isfinite(values)
        return float(np.sum(np.nan_to_num(values) * weights) / weights.sum()) if weights.any() else np.nan

    def region(label: str, nodes: Bools) -> dict[str, str | float]:
        figures = {"change_rms_tecu": mean(change_tecu**2, nodes) ** 0.5}
        for name, maps in (("without", without), ("with", with_swarm)):
            figures[f"rms_{name}_tecu"] = mean(maps.rms_tecu, nodes)
            if reference_tecu is not None:
                figures[f"reference_rms_{name}_tecu"] = mean((maps.vtec_tecu - reference_tecu) ** 2, nodes) ** 0.5
        return {"label": label, **figures}

    lat_deg = with_swarm.lat_deg[:, None]
    regions = {
        "Whole map": land | ~land,
        "Land": land,
        "Ocean": ~land,
        f"Ocean north of {TROPICS_DEG:g}° N": ~land & (lat_deg > TROPICS_DEG),
        "Tropical ocean": ~land & (np.abs(lat_deg) <= TROPICS_DEG),
        f"Ocean south of {TROPICS_DEG:g}° S": ~land & (lat_deg < -TROPICS_DEG),
    }
    epoch, row, column = np.unravel_index(np.argmax(np.abs(np.nan_to_num(change_tecu))), change_tecu.shape)
    place = change_tecu[epoch, row, column], with_swarm.lat_deg[row], with_swarm.lon_deg[column]
    time = clock(with_swarm.time_s[epoch] - with_swarm.time_s[0] // DAY_S * DAY_S)
    figures = tuple(region(label, nodes) for label, nodes in regions.items() if nodes.any())
    return Parts.of(SwarmEffect(figures, LargestChange(float(place[0]), float(place[1]), float(place[2]), time)))
