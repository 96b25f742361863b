"""Differences between two codes of one band, which tie the biases of different signal pairs together."""

import numpy as np

from ionoweb.columns import Floats, Ints
from ionoweb.formats.records import SystemObservations
from ionoweb.gnss.signals import LIGHT_M_PER_NS, ranked

FEWEST_EPOCHS = 30
LARGEST_SCATTER_M = 3.0


def code_ties(
    system: str, observed: SystemObservations, rows: Ints, codes: tuple[str, str], elevation_deg: Floats
) -> list[tuple[str, str, float]]:
    """Return (other code, code in use, mean difference in ns) for the rows of one satellite."""
    weights = np.sin(np.radians(elevation_deg)) ** 2
    ties = []
    for code in codes:
        for other in ranked(system, "C", code[1], observed.codes):
            if other == code:
                continue
            difference_m = observed.values[rows, observed.codes.index(other)]
            difference_m = difference_m - observed.values[rows, observed.codes.index(code)]
            good = np.isfinite(difference_m)
            # Some converters fill P1 with a copy of C1, which says nothing about their bias.
            if good.sum() < FEWEST_EPOCHS or not difference_m[good].any():
                continue
            good &= np.abs(difference_m - np.median(difference_m[good])) < LARGEST_SCATTER_M
            if good.any():
                ties.append(
                    (other, code, float(np.average(difference_m[good], weights=weights[good])) / LIGHT_M_PER_NS)
                )
    return ties
