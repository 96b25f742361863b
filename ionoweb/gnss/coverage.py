"""Where a map was measured: how far each node lies from the nearest line of sight of about its time."""

import numpy as np
from scipy.spatial import KDTree

from ionoweb.common.columns import Floats
from ionoweb.gnss.geometry import EARTH_RADIUS_KM, unit_vectors

MEASURED_KM = 750.0  # docs/viewer.md shows how a map's gain over its background falls with this distance
FARTHEST_KM = 3000.0
_SLOT_S = 3600.0
_CELLS_PER_DEG = 4


def _chord(distance_km: float) -> float:
    return float(2 * np.sin(distance_km / EARTH_RADIUS_KM / 2))


def _distances_km(lat_deg: Floats, lon_deg: Floats, nodes: Floats) -> Floats:
    # A dense network has a hundred thousand points in an hour, and one in each small cell tells as much.
    cells = np.floor(lat_deg * _CELLS_PER_DEG) * 1e4 + np.floor(lon_deg % 360 * _CELLS_PER_DEG)
    kept = np.unique(cells, return_index=True)[1]
    tree = KDTree(unit_vectors(lat_deg[kept].astype(float), lon_deg[kept].astype(float)))
    chords = np.minimum(tree.query(nodes, distance_upper_bound=_chord(FARTHEST_KM))[0], _chord(FARTHEST_KM))
    return 2 * EARTH_RADIUS_KM * np.arcsin(chords / 2)


def nearest_ray_km(
    time_s: Floats, lat_deg: Floats, lon_deg: Floats, epochs_s: Floats, node_lat_deg: Floats, node_lon_deg: Floats
) -> Floats:
    """Return the distance to the nearest of these pierce points by epoch, latitude and longitude, up to FARTHEST_KM.

    An epoch takes the points of the two whole hours that lie nearest to it.
    """
    lats, lons = np.meshgrid(node_lat_deg, node_lon_deg, indexing="ij")
    nodes, slots = unit_vectors(lats, lons), time_s // _SLOT_S
    turns = np.floor(epochs_s / _SLOT_S + 0.5)  # the hour that begins nearest to each epoch
    found_km = np.full((len(epochs_s), *lats.shape), FARTHEST_KM, np.float32)
    for slot in np.intersect1d(slots, [turns - 1, turns]):
        rows, epochs = slots == slot, (turns == slot) | (turns == slot + 1)
        found_km[epochs] = np.minimum(found_km[epochs], _distances_km(lat_deg[rows], lon_deg[rows], nodes))
    return found_km
