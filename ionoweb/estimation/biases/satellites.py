"""Satellite biases as a family of unknowns: one a day per vehicle and pair of codes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from ionoweb.common.columns import Floats, Ints
from ionoweb.estimation.biases.intra_frequency import IntraFrequencyBiases
from ionoweb.estimation.biases.keys import SatelliteKey, satellite_keys
from ionoweb.estimation.least_squares.families import Family, Rays
from ionoweb.estimation.least_squares.normals import Border
from ionoweb.estimation.least_squares.priors import BorderPrior
from ionoweb.formats.records import Biases
from ionoweb.gnss.records import Arcs, StationTec

# About the spread of each constellation's biases. It matters only for a satellite that is seen in a storm alone.
SPREAD_NS = {"G": 10.0, "R": 15.0, "E": 30.0, "C": 50.0, "J": 10.0}
FIXED_SIGMA_NS = 0.001
# How far one code of a satellite typically lies from another of the same band. Galileo's pilot and data codes agree.
CODE_SIGMA_NS = {"G": 1.0, "R": 1.0, "E": 0.1, "C": 0.3, "J": 0.3}
STANDARD_PAIR = ("C1W", "C2W")


def _on_bands(key: SatelliteKey) -> SatelliteKey:
    """Return what the pairs of one vehicle on the same two bands have in common."""
    return key._replace(obs1=key.obs1[1], obs2=key.obs2[1])


class SatelliteBiases(Family):
    column: dict[SatelliteKey, int]

    def __init__(self, stations: Sequence[StationTec], files: Sequence[Biases], border: Border) -> None:
        self.offsets = IntraFrequencyBiases(stations, files)
        self.observed_s: dict[SatelliteKey, float] = {}  # a time at which each was observed
        for tec in stations:
            self.observed_s |= zip(satellite_keys(tec.arcs), tec.arcs.middle_s.tolist(), strict=True)
        for key, time_s in list(self.observed_s.items()):
            if self._leads_to_standard_pair(key):
                self.observed_s.setdefault(key._replace(obs1=STANDARD_PAIR[0], obs2=STANDARD_PAIR[1]), time_s)
        self.column = dict(zip(sorted(self.observed_s), border.allocate(len(self.observed_s)).tolist(), strict=True))
        self.fixed_ns: Mapping[SatelliteKey, float] = {}

    def _leads_to_standard_pair(self, key: SatelliteKey) -> bool:
        """Say whether GPS P1-P2, which IONEX holds, follows from this pair though no receiver need track it."""
        return key.satellite[0] == "G" and all(
            code == standard or self.offsets.between(key, self.observed_s[key], (code, standard))
            for code, standard in zip((key.obs1, key.obs2), STANDARD_PAIR, strict=True)
        )

    def columns(self, arcs: Arcs) -> Ints:
        return np.array([self.column[key] for key in satellite_keys(arcs)])

    def _families(self) -> Iterable[list[SatelliteKey]]:
        families = defaultdict(list)
        for key in self.column:
            families[_on_bands(key)].append(key)
        return families.values()

    def by_vehicle(self, border_ns: Floats, columns: Ints) -> tuple[Ints, Floats, Floats]:
        """Split biases into what a vehicle's pairs on the same bands share, and each pair's own small part.

        Returned are a column that stands for the vehicle of each of `columns`, the shared parts by such a column, and
        the own part of each of `columns`.
        """
        vehicle, shared_ns, own_ns = np.arange(len(border_ns)), border_ns.copy(), np.zeros(len(border_ns))
        for keys in self._families():
            members, most_ns = [self.column[key] for key in keys], 2.5 * CODE_SIGMA_NS[keys[0].satellite[0]]
            vehicle[members], shared_ns[members] = members[0], border_ns[members].mean()
            own_ns[members] = np.clip(border_ns[members] - shared_ns[members], -most_ns, most_ns)
        return vehicle[columns], shared_ns, own_ns[columns]

    def design(self, rays: Rays) -> tuple[Ints, Floats] | None:
        if not isinstance(rays.origin, StationTec):
            return None
        return self.columns(rays.origin.arcs)[rays.arc], -rays.origin.arcs.tecu_per_ns[rays.arc]

    def add_prior(self, prior: BorderPrior) -> None:
        for keys in self._families():
            prior.add_joint(np.array([self.column[key] for key in keys]), *self._related(keys))

    def hold(self, prior: BorderPrior, values_ns: Mapping[SatelliteKey, float]) -> None:
        """Fix these biases at given values."""
        self.fixed_ns = values_ns
        for key, value_ns in values_ns.items():
            prior.add_joint(np.array([self.column[key]]), np.array([value_ns]), np.array([[FIXED_SIGMA_NS**2]]))

    def keep(self, observed: Collection[int]) -> None:
        """Forget the biases that no observation is left for, of their own pair or of another on the same bands."""
        seen = {_on_bands(key) for key, column in self.column.items() if column in observed}
        self.column = {key: column for key, column in self.column.items() if _on_bands(key) in seen}

    def _related(self, keys: list[SatelliteKey]) -> tuple[Floats, Floats]:
        """Return mean and covariance of one satellite's pairs on two bands: a free common part plus each code's own."""
        codes = sorted({code for key in keys for code in (key.obs1, key.obs2)})
        unit = dict(zip(codes, np.eye(len(codes)), strict=True))
        normal, right = np.eye(len(codes)) / CODE_SIGMA_NS[keys[0].satellite[0]] ** 2, np.zeros(len(codes))
        for offset in self.offsets.between(keys[0], self.observed_s[keys[0]], codes):
            row = (unit[offset.obs1] - unit[offset.obs2]) / offset.sigma_ns
            normal += np.outer(row, row)
            right += row * offset.value_ns / offset.sigma_ns
        pairs = np.array([unit[key.obs1] - unit[key.obs2] for key in keys])
        spread = pairs @ np.linalg.inv(normal)
        return spread @ right, spread @ pairs.T + SPREAD_NS[keys[0].satellite[0]] ** 2
