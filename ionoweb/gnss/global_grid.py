"""A regional map on the IGS's global grid, which is the only grid that some programs read rightly."""

import math

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.formats.records import Maps
from ionoweb.gnss.map_lookup import vtec_at

LAT_STEP_DEG, LON_STEP_DEG = 2.5, 5.0
RIM_ERROR = 0.5  # of VTEC, added to the RMS of a node outside the region
_SUN_DEG_PER_S = 360 / 86400


def even_epochs_s(time_s: Floats) -> Floats:
    """Return epochs at one interval that include all of these. spinifex and PRIDE PPP-AR assume such an interval."""
    step_s = math.gcd(*np.round(np.diff(time_s)).astype(int).tolist()) or 1
    return time_s[0] + np.arange(0, round(time_s[-1] - time_s[0]) + 1, step_s)


def on_global_grid(maps: Maps) -> Maps:
    """Return regional maps at the global grid's nodes, with no value beyond a rim around the region.

    Most readers take the mark of a missing value for 999.9 TECU. So the rim holds every node that reading a place in
    the region can touch, when the maps turn with the Sun too. It repeats the region's edge, with a large RMS.
    """
    time_s = even_epochs_s(maps.time_s)
    lat_deg, lon_deg = np.arange(-87.5, 88, LAT_STEP_DEG), np.arange(-180, 181, LON_STEP_DEG)
    middle_deg = (maps.lon_deg[0] + maps.lon_deg[-1]) / 2
    around_deg = (lon_deg - middle_deg + 180) % 360 - 180 + middle_deg
    edge_lat, edge_lon = np.clip(lat_deg, *maps.lat_deg[[0, -1]]), np.clip(around_deg, *maps.lon_deg[[0, -1]])
    off_lat, off_lon = np.abs(lat_deg - edge_lat), np.abs(around_deg - edge_lon)
    turn_deg = _SUN_DEG_PER_S * np.diff(time_s).max(initial=0)
    rows, columns = np.flatnonzero(off_lat < LAT_STEP_DEG), np.flatnonzero(off_lon < LON_STEP_DEG + turn_deg)
    places = time_s[:, None, None], edge_lat[rows, None], edge_lon[columns]
    vtec_tecu, rms_tecu = np.full((2, len(time_s), len(lat_deg), len(lon_deg)), np.nan)
    vtec_tecu[:, rows[:, None], columns] = values_tecu = vtec_at(maps, *places)
    if maps.rms_tecu is None:
        return Maps(time_s, lat_deg, lon_deg, vtec_tecu, None, maps.height_km)
    in_rim = off_lat[rows, None] + off_lon[columns] > 1e-6
    own_tecu = vtec_at(maps, *places, maps.rms_tecu)
    rms_tecu[:, rows[:, None], columns] = np.hypot(own_tecu, in_rim * RIM_ERROR * values_tecu)
    return Maps(time_s, lat_deg, lon_deg, vtec_tecu, rms_tecu, maps.height_km)
