"""Observable-specific biases (OSB) from differential ones, on the datum of the IGS's clocks.

The ionosphere-free combination of two clock signals has no bias. With D the bias of the first less that of the second,

    OSB1 = -D f2² / (f1² - f2²)        OSB2 = -D f1² / (f1² - f2²)

and every other code follows through the pairs that lead to it.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.formats.bias_rows import BiasRow, bias_rows, bias_table, limits_s
from ionoweb.formats.records import Biases
from ionoweb.gnss.signals import frequency_hz

Codes = tuple[str, str]

CLOCK_SIGNALS = {
    "G": ("C1W", "C2W"),
    "R": ("C1P", "C2P"),
    "E": ("C1C", "C5Q"),
    "C": ("C2I", "C6I"),
    "J": ("C1C", "C2L"),
}
# Other ways to track the same two signals, which the IGS's clocks mix. The C/A codes of GPS and GLONASS are signals of
# their own, nanoseconds from the P codes, so they cannot stand in.
_SAME_SIGNALS = {"E": ("CXB", "QXI"), "C": ("IXQ", "IXQ"), "J": ("CXLS", "LXS")}
CLOSURE_NS = 0.005


@dataclass(frozen=True)
class AbsoluteBiases:
    biases: Biases
    stand_ins: dict[tuple[str, str, str], list[str]]  # by system and codes: the satellites whose datum is set by them
    untied: list[BiasRow]  # the pairs that lead to no clock signals, and so give no OSB
    misclosure_ns: float  # the most by which a pair differs from its two OSBs: zero unless a loop does not close


@dataclass(frozen=True)
class _Network:
    """The linear map from one satellite's or receiver's pairs to its codes."""

    codes: tuple[str, ...]
    factors: Floats  # [code, pair]
    stand_ins: tuple[Codes, ...]


def _is_within_band(pair: Sequence[str]) -> bool:
    return pair[0][1] == pair[1][1]


def _groups(pairs: Sequence[Codes], clock: set[str]) -> list[dict[str, Floats]]:
    """Return the sets of codes that pairs join. Each code has the factors of the pairs, up to its set's constant.

    Where pairs form a loop, the clock signals' own is trusted first, and then those that need no ionosphere model.
    """
    group_of: dict[str, dict[str, Floats]] = {code: {code: np.zeros(len(pairs))} for pair in pairs for code in pair}
    for at in sorted(range(len(pairs)), key=lambda at: (set(pairs[at]) != clock, not _is_within_band(pairs[at]))):
        first, second = pairs[at]
        if (kept := group_of[first]) is not (joined := group_of[second]):
            shift = kept[first] - joined[second] - np.eye(len(pairs))[at]
            kept |= {code: factors + shift for code, factors in joined.items()}
            group_of |= dict.fromkeys(joined, kept)
    return list({id(group): group for group in group_of.values()}.values())


def _datum(system: str, codes: Sequence[str], pairs: Sequence[Codes], is_receiver: bool) -> Codes | None:
    """Return the two of these codes whose ionosphere-free combination is given no bias."""
    if not (clock := CLOCK_SIGNALS.get(system)):
        return None
    modes = _SAME_SIGNALS.get(system, (clock[0][2], clock[1][2]))
    same = itertools.product(*([code[:2] + mode for mode in own] for code, own in zip(clock, modes, strict=True)))
    # What a receiver's codes have in common goes into its clock, so any two bands serve for it.
    own = [pair for pair in pairs if is_receiver and not _is_within_band(pair)]
    own.sort(key=lambda pair: (pair[1][1] != clock[1][1], pair[1] != clock[1], pair[0] != clock[0]))
    return next(((first, second) for first, second in (*same, *own) if first in codes and second in codes), None)


@functools.lru_cache(maxsize=1024)
def _network(system: str, pairs: tuple[Codes, ...], is_receiver: bool) -> _Network:
    clock = CLOCK_SIGNALS.get(system, ("", ""))
    tied: dict[str, Floats] = {}
    stand_ins = []
    for group in _groups(pairs, set(clock)):
        if datum := _datum(system, list(group), pairs, is_receiver):
            weights = [frequency_hz(system, code[1]) ** 2 for code in datum]  # GLONASS's channels share one ratio
            free = (weights[0] * group[datum[0]] - weights[1] * group[datum[1]]) / (weights[0] - weights[1])
            tied |= {code: factors - free for code, factors in group.items()}
            stand_ins += [datum] * (datum != clock and not is_receiver)
    # RTKLIB takes a clock signal that is not listed to have no bias, and would then apply the whole OSB a second time.
    for datum in stand_ins:
        tied = {code: tied[other] for code, other in zip(clock, datum, strict=True)} | tied
    return _Network(tuple(tied), np.array(list(tied.values())).reshape(len(tied), len(pairs)), tuple(stand_ins))


def _pieces(own: Sequence[BiasRow], borrowed: Sequence[BiasRow]) -> Iterator[list[BiasRow]]:
    """Yield, for each time in which no bias changes, a row per pair, cut to that time."""
    rows = [(row, *limits_s(row)) for row in (*borrowed, *own)]
    for start_s, end_s in itertools.pairwise(sorted({edge_s for _, *edges_s in rows for edge_s in edges_s})):
        valid = {row[3:5]: row for row, first_s, last_s in rows if first_s <= start_s and end_s <= last_s}
        if mine := [row for row in valid.values() if row[:3] == own[0][:3]]:
            span_s = [edge_s if math.isfinite(edge_s) else math.nan for edge_s in (start_s, end_s)]
            svn = max(row.svn for row in mine)
            yield [BiasRow(*own[0][:3], *row[3:7], *span_s, svn=svn) for row in valid.values()]


def _joined(rows: Sequence[BiasRow]) -> list[BiasRow]:
    """Return one owner's rows, which are in time order, with one span wherever a code's bias goes on unchanged."""
    spans: dict[str, list[BiasRow]] = defaultdict(list)
    for row in rows:
        before = spans[row.obs1][-1] if spans[row.obs1] else None
        if before and (before.end_s, before.svn) == (row.start_s, row.svn) and abs(before[5] - row[5]) < 1e-9:
            spans[row.obs1][-1] = before._replace(end_s=row.end_s)
        else:
            spans[row.obs1].append(row)
    return [row for own in spans.values() for row in own]


def absolute_biases(biases: Biases) -> AbsoluteBiases:
    """Return the OSBs of every satellite and receiver. Their sigmas take the pairs as independent."""
    owners = defaultdict(list)
    for row in bias_rows(biases):
        if row.obs2 and math.isfinite(row.value_ns):
            owners[row[:3]].append(row)
    rows, untied, misclosure_ns = [], [], 0.0
    stand_ins: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for (system, satellite, station), own in owners.items():
        # A receiver's biases within a band also hold for the satellites that have a row of their own across bands.
        general = owners.get((system, "", station), []) if satellite and station else []
        found = []
        for piece in _pieces(own, [row for row in general if _is_within_band(row[3:5])]):
            network = _network(system, tuple((row.obs1, row.obs2) for row in piece), bool(station))
            pairs_ns, sigmas_ns = np.array([row[5:7] for row in piece]).T
            osb_ns = dict(zip(network.codes, (network.factors @ pairs_ns).tolist(), strict=True))
            variances = np.where(np.abs(network.factors) > 1e-9, (network.factors * sigmas_ns) ** 2, 0).sum(axis=1)
            for (code, value_ns), sigma_ns in zip(osb_ns.items(), np.sqrt(variances).tolist(), strict=True):
                found.append(BiasRow(*own[0][:3], code, "", value_ns, sigma_ns, *piece[0][7:], svn=piece[0].svn))
            for row in piece:
                if row.obs1 in osb_ns and row.obs2 in osb_ns:
                    misclosure_ns = max(misclosure_ns, abs(osb_ns[row.obs1] - osb_ns[row.obs2] - row.value_ns))
                else:
                    untied.append(row)
            for codes in network.stand_ins:
                stand_ins[system, *codes][satellite] = None
        rows += _joined(found)
    return AbsoluteBiases(bias_table(rows), {key: list(own) for key, own in stand_ins.items()}, untied, misclosure_ns)
