"""ROTI straight from the raw phase, by its definition. It shares only the file reader with the product."""

import numpy as np

from ionoweb.api import read_observations, to_datetime

BANDS_MHZ = {"G": {"1": 1575.42, "2": 1227.6}, "E": {"1": 1575.42, "5": 1176.45}}


def plain_roti(path, phases):
    """Return ROTI by (time, satellite), wherever 11 epochs in a row have both phases. It knows nothing of slips."""
    observations, found = read_observations(path), {}
    times = [f"{to_datetime(round(time_s)):%Y-%m-%dT%H:%M:%S}" for time_s in observations.time_s]
    for system, codes in phases.items():
        observed = observations.systems[system]
        f1, f2 = (1e6 * BANDS_MHZ[system][code[1]] for code in codes)
        l1, l2 = (observed.values[:, observed.codes.index(code)] for code in codes)
        tec = np.full((100, len(times)), np.nan)
        tec[observed.prn, observed.epoch] = 299792458 * (l1 / f1 - l2 / f2) / (40.3e16 * (1 / f2**2 - 1 / f1**2))
        rot = np.where(np.abs(np.diff(observations.time_s) - 30) < 1, 2 * np.diff(tec), np.nan)
        roti = np.lib.stride_tricks.sliding_window_view(rot, 10, axis=1).std(axis=2)
        for prn, epoch in np.argwhere(np.isfinite(roti)).tolist():
            found[times[epoch + 10], f"{system}{prn:02d}"] = roti[prn, epoch]
    return found


def agreement(rows, plain):
    """Return the plain ROTI of the rows above 30 degrees, and whether theirs agrees. An empty cell does not."""
    pairs = [
        (plain[key], float(row["roti_tecu_min"] or "nan"))
        for row in rows
        if float(row["elevation_deg"]) > 30 and (key := (row["time_gps"], row["satellite"])) in plain
    ]
    expected, ours = np.array(pairs).T
    return expected, np.abs(ours - expected) <= np.maximum(0.07 * expected, 0.01)
