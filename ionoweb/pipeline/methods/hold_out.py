"""Which stations test a map when the user names none."""

from collections.abc import Sequence

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.gnss.records import StationTec

SMALLEST_NETWORK = 4
# In a network of fewer than this, only a station with a neighbour this near tests the map and not just the background.
LARGE_NETWORK = 6
NEIGHBOUR_M = 1_500_000.0
STATIONS_PER_TEST = 7
MOST_TESTS = 12
# A twin this near sees the same ionosphere, so leaving one of the two out would test nothing.
TWIN_M = 10_000.0


def _nearest_m(positions_m: Floats, index: int) -> float:
    return np.linalg.norm(np.delete(positions_m, index, axis=0) - positions_m[index], axis=1).min(initial=np.inf)


def choose_test_stations(stations: Sequence[StationTec], wherever: bool = False) -> tuple[str, ...]:
    """Return a fair sample of the stations, from the well surrounded to the lonely; none of a small network.

    With `wherever`, any station will do.
    """
    if len(stations) < (1 if wherever else SMALLEST_NETWORK):
        return ()
    positions_m = np.array([tec.station.position_m for tec in stations])
    nearest_m = np.array([_nearest_m(positions_m, index) for index in range(len(stations))])
    spans_s = np.array([np.ptp(tec.slant_tec.time_s) for tec in stations])
    order = np.argsort(nearest_m, kind="stable")
    candidates = order[(nearest_m[order] > TWIN_M) & (spans_s[order] >= np.median(spans_s) / 2)]
    if len(stations) < LARGE_NETWORK and not wherever:
        candidates = candidates[nearest_m[candidates] < NEIGHBOUR_M]
    count = min(-(-len(stations) // STATIONS_PER_TEST), MOST_TESTS, len(candidates))
    chosen = candidates[((np.arange(count) + 0.5) * len(candidates) / max(count, 1)).astype(int)]
    return tuple(sorted(stations[index].station.name for index in chosen))
