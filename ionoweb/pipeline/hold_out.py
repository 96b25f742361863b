"""Which stations test a map when the user names none."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ionoweb.gnss.records import StationTec

SMALLEST_NETWORK = 6
STATIONS_PER_TEST = 7
MOST_TESTS = 12
# A twin this near sees the same ionosphere, so leaving one of the two out would test nothing.
TWIN_M = 10_000.0


def choose_test_stations(stations: Sequence[StationTec], smallest: int = SMALLEST_NETWORK) -> tuple[str, ...]:
    """Return a fair sample of the stations, from the well surrounded to the lonely; none of a small network."""
    if len(stations) < smallest:
        return ()
    positions_m = np.array([tec.station.position_m for tec in stations])
    nearest_m = KDTree(positions_m).query(positions_m, k=2)[0][:, 1]
    spans_s = np.array([np.ptp(tec.sights.time_s) for tec in stations])
    order = np.argsort(nearest_m, kind="stable")
    candidates = order[(nearest_m[order] > TWIN_M) & (spans_s[order] >= np.median(spans_s) / 2)]
    count = min(-(-len(stations) // STATIONS_PER_TEST), MOST_TESTS, len(candidates))
    chosen = candidates[((np.arange(count) + 0.5) * len(candidates) / max(count, 1)).astype(int)]
    return tuple(sorted(stations[index].station.name for index in chosen))
