"""Receiver biases as a family of unknowns: one a day per station, fleet of satellites and pair of codes."""

from collections.abc import Sequence

import numpy as np

from ionoweb.columns import Ints
from ionoweb.estimation.normals import Border
from ionoweb.estimation.priors import BorderPrior
from ionoweb.estimation.satellite_biases import arc_keys
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.signals import fleet

ReceiverKey = tuple[str, str, str, str]  # station, fleet, obs1, obs2

LOOSE_SIGMA_NS = 3000.0


def receiver_keys(tec: StationTec) -> list[ReceiverKey]:
    """Return the bias of each arc."""
    return [(tec.station.name, fleet(satellite), obs1, obs2) for satellite, obs1, obs2 in arc_keys(tec.arcs)]


class ReceiverBiases:
    def __init__(self, stations: Sequence[StationTec], border: Border) -> None:
        keys = sorted({key for tec in stations for key in receiver_keys(tec)})
        self.column = dict(zip(keys, border.allocate(len(keys)).tolist(), strict=True))

    def columns(self, tec: StationTec) -> Ints:
        return np.array([self.column[key] for key in receiver_keys(tec)])

    def add_prior(self, prior: BorderPrior) -> None:
        prior.add_loose(np.array(list(self.column.values())), LOOSE_SIGMA_NS)
