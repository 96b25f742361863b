"""Whole ranges from those of RTCM's shortest messages, which give only the remainder of a light-millisecond or two."""

from dataclasses import replace

import numpy as np

from ionoweb.common.columns import Bools
from ionoweb.formats.records import Observations, SystemObservations
from ionoweb.formats.rtcm.messages import RANGE_MODULUS_M, wavelength_m
from ionoweb.gnss.orbits.table import Orbits, clocks_s, positions_m
from ionoweb.gnss.signals import LIGHT_M_PER_S

_SHORTEST_RANGE_M = 1e6


def _is_short(observed: SystemObservations) -> Bools:
    is_code = [code[0] == "C" for code in observed.codes]
    return np.sum(observed.values[:, is_code] < _SHORTEST_RANGE_M, axis=1) > 0


def lacks_whole_ranges(observations: Observations) -> bool:
    """Return whether any range of GPS or GLONASS is only a remainder."""
    return any(_is_short(rows).any() for system, rows in observations.systems.items() if system in RANGE_MODULUS_M)


def with_whole_ranges(
    observations: Observations, position_m: tuple[float, float, float], orbits: Orbits
) -> Observations:
    """Return the observations with each remainder made whole by the satellite's distance, or NaN without an orbit."""
    systems = dict(observations.systems)
    for system in systems.keys() & RANGE_MODULUS_M.keys():
        observed, modulus_m = systems[system], RANGE_MODULUS_M[system]
        rows = np.flatnonzero(_is_short(observed))
        prns, epoch, values = observed.prn[rows], observed.epoch[rows], observed.values.copy()
        code_m = np.fmax.reduce(values[rows][:, [code[0] == "C" for code in observed.codes]], axis=1, initial=np.nan)
        turns, units_m = np.empty(len(rows)), np.ones((len(rows), len(observed.codes)))
        for prn in np.unique(prns).tolist():
            own = prns == prn
            when = orbits, f"{system}{prn:02d}", observations.time_s[epoch[own]]
            range_m = np.linalg.norm(positions_m(*when) - position_m, axis=1)
            turns[own] = (range_m - LIGHT_M_PER_S * np.nan_to_num(clocks_s(*when)) - code_m[own]) / modulus_m
            channel = observations.header.glonass_channels.get(prn, 0)
            units_m[own] = [wavelength_m(system, code[1], channel) if code[0] == "L" else 1 for code in observed.codes]
        # The receiver's clock adds the same part of a turn to all the satellites of an epoch.
        common = np.zeros(len(observations.time_s), complex)
        np.add.at(common, epoch, np.exp(2j * np.pi * np.nan_to_num(turns)) * np.isfinite(turns))
        values[rows] += np.round(turns - np.angle(common)[epoch] / (2 * np.pi))[:, None] * modulus_m / units_m
        systems[system] = replace(observed, values=values)
    return replace(observations, systems=systems)
