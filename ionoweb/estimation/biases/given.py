"""Which of the satellite biases in a user's file the day's observations bear out."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ionoweb.common.columns import take
from ionoweb.estimation.biases.intra_frequency import listed_ns
from ionoweb.estimation.biases.keys import SatelliteKey
from ionoweb.estimation.biases.satellites import SatelliteBiases
from ionoweb.estimation.least_squares.normals import Estimate
from ionoweb.formats.records import Biases

KNOWN_SIGMA_NS = 0.5  # a receiver's bias from one day to the next
ODD_NS = 3.0
ODD_SIGMAS = 4.0
# A lone receiver cannot tell a GLONASS satellite's bias from its own bias for that channel, which reaches this.
CHANNEL_NS = 10.0
# A file that is contradicted for more than this share of a constellation is not trusted for the rest of it.
MOST_ODD_SHARE = 0.25
_FEWEST_SATELLITES = 3


@dataclass(frozen=True)
class GivenBiases:
    held_ns: dict[SatelliteKey, float] = field(default_factory=dict)
    odd_ns: dict[SatelliteKey, float] = field(default_factory=dict)  # the file's less the data's, where far apart
    distrusted: tuple[str, ...] = ()  # systems of which too many are odd
    zero: tuple[str, ...] = ()  # systems whose biases between frequencies are all zero in the file


def is_odd(gap_ns: float, sigma_ns: float) -> bool:
    """Return whether a given bias is so far from the day's own estimate that it is another's, or on another datum."""
    return abs(gap_ns) > max(ODD_NS, ODD_SIGMAS * sigma_ns)


def _is_zero(file: Biases, system: str) -> bool:
    """Return whether two codes of different bands have no bias on any satellite, as in a product for clocks."""
    own = take(file, file.system == system)
    pairs = {*zip(own.obs1.tolist(), own.obs2.tolist(), strict=True)}
    zero = [
        pair
        for pair in pairs
        if (rows := (own.obs1 == pair[0]) & (own.obs2 == pair[1])).sum() >= _FEWEST_SATELLITES
        and not own.value_ns[rows].any()
    ]
    return len({code[1] for pair in zero for code in pair if code}) > 1 and (
        any(obs2 and obs1[1] != obs2[1] for obs1, obs2 in zero) or len({a[1] for a, b in zero if not b}) > 1
    )


def given_ns(file: Biases, observed_s: Mapping[SatelliteKey, float]) -> dict[SatelliteKey, float]:
    """Return those of these biases that a file has, each at a time when it was observed."""
    file = take(file, file.station == "")
    found_ns = {key: listed_ns(file, key, time_s) for key, time_s in observed_s.items()}
    return {key: value_ns for key, value_ns in found_ns.items() if np.isfinite(value_ns)}


def judge_given(file: Biases, satellites: SatelliteBiases, free: Estimate, noise_factor: float) -> GivenBiases:
    """Return the file's biases, sorted by how they compare with those of a solution that did not use them."""
    assert free.covariance is not None
    file = take(file, file.station == "")
    file_ns = given_ns(file, {key: satellites.observed_s[key] for key in satellites.column})
    zero = tuple(sorted(system for system in {key.satellite[0] for key in file_ns} if _is_zero(file, system)))
    by_pair = defaultdict(list)
    for key in file_ns:
        if key.satellite[0] not in zero:
            by_pair[key.pair].append(key)
    odd_ns: dict[SatelliteKey, float] = {}
    distrusted = set()
    for (constellation, _, _), keys in by_pair.items():
        columns = [satellites.column[key] for key in keys]
        gaps_ns = np.array([file_ns[key] for key in keys]) - free.border[columns]
        gaps_ns -= np.median(gaps_ns)
        covariance = free.covariance.border[np.ix_(columns, columns)]
        variances = np.diag(covariance) - 2 * covariance.mean(axis=1) + covariance.mean()
        sigmas_ns = np.maximum(
            noise_factor * np.sqrt(np.maximum(variances, 0)), CHANNEL_NS / ODD_SIGMAS * (constellation == "R")
        )
        odd = [at for at in range(len(keys)) if is_odd(gaps_ns[at], sigmas_ns[at])]
        odd_ns |= {keys[at]: float(gaps_ns[at]) for at in odd}
        if len(odd) > max(MOST_ODD_SHARE * len(keys), 2):
            distrusted.add(constellation[0])
    doubted = {(key.satellite, key.start_s) for key in odd_ns}
    held_ns = {
        key: value_ns
        for key, value_ns in file_ns.items()
        if key.satellite[0] not in {*zero, *distrusted} and (key.satellite, key.start_s) not in doubted
    }
    return GivenBiases(held_ns, odd_ns, tuple(sorted(distrusted)), zero)
