"""Satellite biases as a family of unknowns: one a day per satellite and pair of codes."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ionoweb.columns import Floats, Ints, take
from ionoweb.estimation.code_offsets import CodeOffsets
from ionoweb.estimation.normals import Border
from ionoweb.estimation.priors import BorderPrior
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.gnss.records import Arcs, StationTec

Key = tuple[str, str, str]  # satellite, obs1, obs2

LOOSE_SIGMA_NS = 100.0
FIXED_SIGMA_NS = 0.001
# How far one code of a satellite typically lies from another of the same band. Galileo's pilot and data codes agree.
CODE_SIGMA_NS = {"G": 1.0, "R": 1.0, "E": 0.1, "C": 0.3}
STANDARD_PAIR = ("C1W", "C2W")


def arc_keys(arcs: Arcs) -> list[Key]:
    return list(zip(arcs.satellite.tolist(), arcs.obs1.tolist(), arcs.obs2.tolist(), strict=True))


class SatelliteBiases:
    def __init__(
        self, stations: Sequence[StationTec], files: Sequence[Biases], fixed: Biases | None, border: Border
    ) -> None:
        self._offsets = CodeOffsets(stations, files)
        keys = {key for tec in stations for key in arc_keys(tec.arcs)}
        keys |= {(key[0], *STANDARD_PAIR) for key in keys if self._leads_to_standard_pair(*key)}
        self.column = dict(zip(sorted(keys), border.allocate(len(keys)).tolist(), strict=True))
        self.fixed_ns: dict[Key, float] = {}
        if fixed is not None:
            fixed = take(fixed, fixed.station == "")
            values_ns = {key: bias_ns(fixed, key[0][0], key[1], key[2], satellite=key[0]) for key in self.column}
            self.fixed_ns = {key: value_ns for key, value_ns in values_ns.items() if np.isfinite(value_ns)}

    def _leads_to_standard_pair(self, satellite: str, obs1: str, obs2: str) -> bool:
        """Say whether GPS P1-P2, which IONEX holds, follows from this pair though no receiver need track it."""
        return satellite[0] == "G" and all(
            code == standard or self._offsets.between(satellite, (code, standard))
            for code, standard in zip((obs1, obs2), STANDARD_PAIR, strict=True)
        )

    def columns(self, arcs: Arcs) -> Ints:
        return np.array([self.column[key] for key in arc_keys(arcs)])

    def add_prior(self, prior: BorderPrior) -> None:
        families = defaultdict(list)
        for key in self.column:
            families[key[0], key[1][1], key[2][1]].append(key)
        for keys in families.values():
            prior.add_joint(np.array([self.column[key] for key in keys]), *self._related(keys))
        for key, value_ns in self.fixed_ns.items():
            prior.add_joint(np.array([self.column[key]]), np.array([value_ns]), np.array([[FIXED_SIGMA_NS**2]]))

    def _related(self, keys: list[Key]) -> tuple[Floats, Floats]:
        """Return mean and covariance of one satellite's pairs on two bands: a free common part plus each code's own."""
        satellite, codes = keys[0][0], sorted({code for key in keys for code in key[1:]})
        unit = dict(zip(codes, np.eye(len(codes)), strict=True))
        normal, right = np.eye(len(codes)) / CODE_SIGMA_NS[satellite[0]] ** 2, np.zeros(len(codes))
        for offset in self._offsets.between(satellite, codes):
            row = (unit[offset.obs1] - unit[offset.obs2]) / offset.sigma_ns
            normal += np.outer(row, row)
            right += row * offset.value_ns / offset.sigma_ns
        pairs = np.array([unit[obs1] - unit[obs2] for _, obs1, obs2 in keys])
        spread = pairs @ np.linalg.inv(normal)
        return spread @ right, spread @ pairs.T + LOOSE_SIGMA_NS**2
