"""Differences between two sets of biases, on a common datum."""

import math
import statistics
from collections import defaultdict
from dataclasses import dataclass

from ionoweb.common.columns import take
from ionoweb.estimation.combination.series import by_constellation
from ionoweb.formats.bias_rows import LEGACY_PAIRS, BiasRow, bias_rows, bias_table, legacy_rows
from ionoweb.formats.epochs import span_text
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.validation.bias_pieces import Piece, pieces, side_by_side

Matches = dict[str, list[tuple[Piece, float]]]  # by name: each piece of the first set, and the second's value


@dataclass(frozen=True)
class BiasDifference:
    name: str  # of the satellite or station
    first_ns: float
    second_ns: float
    difference_ns: float  # first minus second, on the common datum
    svn: str = ""
    start_s: float = -math.inf  # the time that both sets share, or else the first's
    end_s: float = math.inf
    span: str = ""  # the same in words, where the name has several differences


@dataclass(frozen=True)
class PairComparison:
    system: str
    fleet: str  # the constellation, under the key that reports have: BeiDou's C2 and C3 may each have a datum
    obs1: str
    obs2: str
    datum: str  # "satellites", or "receivers" where no satellite is in both sets
    datum_shift_ns: float  # the mean difference of those
    satellite_rms_ns: float  # NaN where there are none, or just the one that sets the datum
    receiver_rms_ns: float
    receiver_mean_ns: float
    satellites: tuple[BiasDifference, ...]
    receivers: tuple[BiasDifference, ...]


def compare_biases(first: Biases, second: Biases) -> tuple[PairComparison, ...]:
    """Return the differences for each pair of codes of the first set that the second also gives, by any chain.

    Only the sum of a satellite's and a receiver's bias can be observed. So the mean difference of the satellites is
    taken off them and added to the receivers.

    A bias with several spans gets a difference for each span that the sets share. Two vehicles are never compared.
    """
    if first.legacy or second.legacy:
        first, second = _with_p_code_stations(first), _with_p_code_stations(second)
    for pairs in (_pairs(first, False), _pairs(second, False), _pairs(first, True)):
        if compared := tuple(one for pair in pairs for one in _compare_constellations(first, second, *pair) if one):
            return compared
    return ()


def _pairs(biases: Biases, absolute: bool) -> list[tuple[str, str, str]]:
    pairs = {(row.system, row.obs1, row.obs2) for row in bias_rows(biases) if absolute == (not row.obs2)}
    return sorted(pairs, key=lambda pair: ("GRECJ".find(pair[0]) % 6, pair))


def _with_p_code_stations(biases: Biases) -> Biases:
    """Return the biases with each station's best L1-L2 row named P1-P2, as the legacy tables name it."""
    renamed = {}
    for row in legacy_rows(biases, "P1-P2"):
        pair = LEGACY_PAIRS["P1-P2"][row.system]
        if row.station and math.isnan(bias_ns(biases, row.system, *pair, station=row.station)):
            renamed[row[:5]] = {"obs1": pair[0], "obs2": pair[1]}
    return bias_table(row._replace(**renamed.get(row[:5], {})) for row in bias_rows(biases))


def _owned(biases: Biases, system: str, owner: str) -> dict[str, list[BiasRow]]:
    other = "station" if owner == "satellite" else "satellite"
    rows = defaultdict(list)
    for row in bias_rows(take(biases, (biases.system == system) & (getattr(biases, other) == ""))):
        rows[getattr(row, owner)].append(row)
    return rows


def _values(first: Biases, second: Biases, system: str, obs1: str, obs2: str, owner: str) -> Matches:
    """Return both sets' values for every `owner`, satellite or station, that has one in each."""
    ours, theirs = (_owned(table, system, owner) for table in (first, second))
    return {
        name: found
        for name in sorted(ours.keys() & theirs.keys())
        if (found := list(side_by_side(pieces(ours[name], obs1, obs2), pieces(theirs[name], obs1, obs2))))
    }


def _datum_shift_ns(values: Matches) -> float:
    """Return the mean difference. Where most biases have one span, the others have no say: they have changed."""
    whole = [own for own in values.values() if len(own) == 1]
    chosen = whole if 2 * len(whole) >= len(values) else values.values()
    return statistics.fmean(ours.value_ns - theirs_ns for own in chosen for ours, theirs_ns in own)


def _compare_constellations(
    first: Biases, second: Biases, system: str, obs1: str, obs2: str
) -> list[PairComparison | None]:
    if system != "C" or not _values(first, second, system, obs1, obs2, "satellite"):
        return [_compare_pair(first, second, system, obs1, obs2)]
    ours, theirs = (by_constellation(take(table, table.system == system)) for table in (first, second))
    return [
        _compare_pair(bias_table(ours[constellation]), bias_table(theirs[constellation]), constellation, obs1, obs2)
        for constellation in sorted(ours.keys() & theirs.keys())
    ]


def _compare_pair(first: Biases, second: Biases, constellation: str, obs1: str, obs2: str) -> PairComparison | None:
    system = constellation[0]
    by_satellite, by_station = (_values(first, second, system, obs1, obs2, owner) for owner in ("satellite", "station"))
    if not (by_satellite or by_station):
        return None
    shift_ns = _datum_shift_ns(by_satellite or by_station)
    satellites = _differences(by_satellite, shift_ns)
    receivers = _differences(by_station, -shift_ns if satellites else shift_ns)
    return PairComparison(
        system,
        constellation,
        obs1,
        obs2,
        "satellites" if satellites else "receivers",
        shift_ns,
        _rms_ns(satellites) if len(satellites) > 1 else math.nan,
        _rms_ns(receivers) if len(receivers) > (0 if satellites else 1) else math.nan,
        statistics.fmean(item.difference_ns for item in receivers) if satellites and receivers else math.nan,
        satellites,
        receivers,
    )


def _differences(values: Matches, shift_ns: float) -> tuple[BiasDifference, ...]:
    return tuple(
        BiasDifference(
            name,
            ours.value_ns,
            theirs_ns,
            ours.value_ns - theirs_ns - shift_ns,
            ours.svn,
            ours.start_s,
            ours.end_s,
            span_text(ours.start_s, ours.end_s) if len(own) > 1 else "",
        )
        for name, own in values.items()
        for ours, theirs_ns in own
    )


def _rms_ns(items: tuple[BiasDifference, ...]) -> float:
    return math.sqrt(statistics.fmean(item.difference_ns**2 for item in items))
