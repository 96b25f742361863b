"""Each satellite's bias between two codes of one band, such as P1-C1. No ionosphere model is needed for these."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ionoweb.columns import Bools, take
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.gnss.records import StationTec

FILE_SIGMA_NS = 0.03
# Makes of receiver disagree on these biases, so a mean over stations has an error of its own.
RECEIVER_SIGMA_NS = 0.25
COMMON_SIGMA_NS = 0.1
FEWEST_SATELLITES = 4


@dataclass(frozen=True)
class CodeOffset:
    obs1: str
    obs2: str
    value_ns: float
    sigma_ns: float


def _satellite_parts(measured: list[tuple[int, str, float]]) -> dict[str, tuple[float, int]]:
    """Return each satellite's part and its number of stations, from values that are satellite plus receiver."""
    stations, satellites, values_ns = (np.array(column) for column in zip(*measured, strict=True))
    names, satellite = np.unique(satellites, return_inverse=True)
    if len(names) < FEWEST_SATELLITES:
        return {}
    station = np.unique(stations, return_inverse=True)[1]
    parts_ns, weights = np.zeros(len(names)), np.ones(len(values_ns))
    for _ in range(20):
        receivers_ns = np.bincount(station, weights * (values_ns - parts_ns[satellite])) / np.bincount(station, weights)
        own_ns = values_ns - receivers_ns[station]
        parts_ns = np.bincount(satellite, weights * own_ns) / np.bincount(satellite, weights)
        weights = 1 / np.maximum(np.abs(own_ns - parts_ns[satellite]), RECEIVER_SIGMA_NS)
    parts_ns -= parts_ns.mean()
    return dict(zip(names.tolist(), zip(parts_ns.tolist(), np.bincount(satellite).tolist(), strict=True), strict=True))


def _within_one_band(biases: Biases) -> Bools:
    """Return the satellite rows that carry no P1-P2 bias into the estimate. Absolute ones are only differenced."""
    return (biases.station == "") & ((biases.obs2 == "") | (biases.obs1.astype("U2") == biases.obs2.astype("U2")))


class CodeOffsets:
    """Answers from the bias files where they can, and else from the receivers that track both codes."""

    def __init__(self, stations: Sequence[StationTec], files: Sequence[Biases]) -> None:
        measured = defaultdict(list)
        for index, ties in enumerate(tec.ties for tec in stations):
            for satellite, obs1, obs2, value_ns in zip(
                ties.satellite, ties.obs1, ties.obs2, ties.value_ns, strict=True
            ):
                sign = 1 if obs1 < obs2 else -1
                measured[satellite[0], min(obs1, obs2), max(obs1, obs2)].append((index, satellite, sign * value_ns))
        self._measured = measured
        self._files = [take(biases, _within_one_band(biases)) for biases in files]
        self._parts: dict[tuple[str, str, str], dict[str, tuple[float, int]]] = {}

    def between(self, satellite: str, codes: Sequence[str]) -> list[CodeOffset]:
        """Return what is known about the differences among these codes of a satellite."""
        pairs = [(obs1, obs2) for obs1, obs2 in combinations(sorted(codes), 2) if obs1[1] == obs2[1]]
        return [offset for pair in pairs if (offset := self._offset(satellite, *pair))]

    def _offset(self, satellite: str, obs1: str, obs2: str) -> CodeOffset | None:
        for biases in self._files:
            if np.isfinite(value_ns := bias_ns(biases, satellite[0], obs1, obs2, satellite=satellite)):
                return CodeOffset(obs1, obs2, value_ns, FILE_SIGMA_NS)
        key = satellite[0], obs1, obs2
        if key not in self._parts:
            self._parts[key] = _satellite_parts(self._measured[key]) if key in self._measured else {}
        if satellite not in self._parts[key]:
            return None
        value_ns, stations = self._parts[key][satellite]
        return CodeOffset(obs1, obs2, value_ns, float(np.hypot(RECEIVER_SIGMA_NS / stations**0.5, COMMON_SIGMA_NS)))
