"""The codes that a receiver tracks besides its main pair, and their true biases."""

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.simulation.receivers import PAIRS, Receiver
from ionoweb.simulation.satellites import Constellation, centred
from ionoweb.simulation.scenario import Scenario

_CODES = {"G": ("C2L", "C5Q"), "R": ("C2C",), "E": ("C7Q",), "C": ("C1P",)}
_SATELLITE_NS, _RECEIVER_NS = 4.0, 8.0
_WITHIN_BAND = 0.15  # of those, for a code on the band of the main pair's second


def further_biases_ns(
    scenario: Scenario, satellites: Constellation, receiver: Receiver | None = None
) -> dict[str, Floats]:
    """Return each further code's delay less the second main code's, by satellite: its own, or else a receiver's."""
    system, found = satellites.satellites[0][0], {}
    for code in _CODES[system] if scenario.further_signals else ():
        scale = _WITHIN_BAND if code[1] == PAIRS[system][1][1] else 1.0
        random = scenario.random(f"further {system} {code} {receiver.name if receiver else ''}")
        if receiver:
            found[code] = np.full(len(satellites.prn), random.normal(0, scale * _RECEIVER_NS))
        else:
            found[code] = centred(
                random.normal(0, scale * _SATELLITE_NS, 100)[satellites.prn], satellites.constellation
            )
    return found
