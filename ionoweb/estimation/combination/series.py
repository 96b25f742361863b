"""Several solutions' biases side by side, and the shifts that put them on one datum.

Only the sum of a satellite's and a receiver's bias is observed. So any constant may be added to all satellites of one
constellation and pair of codes, if it is taken off the receivers. That constant is the datum.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Bools, Floats, Strings
from ionoweb.common.robust import SIGMA_PER_MAD
from ionoweb.estimation.combination.spans import Breaks
from ionoweb.formats.bias_rows import BiasRow, bias_rows
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_vehicles import constellation_of
from ionoweb.gnss.signals import SYSTEM_NAMES

_LEAST_SATELLITES = 3  # with fewer in common, the receivers help to carry the datum
_STEADY_NS = 0.2  # a change below this is never taken for a fault
_MEMORY = 8  # solutions over which a bias's level is smoothed


@dataclass(frozen=True)
class BiasSeries:
    """The biases that share a datum: a row per solution and a column per bias, NaN where missing.

    A satellite or receiver has a column for each stretch of time over which its bias may be taken as one.
    """

    constellation: str
    obs1: str
    obs2: str
    satellite: Strings
    station: Strings
    value_ns: Floats
    sigma_ns: Floats
    start_s: Floats
    end_s: Floats
    svn: Strings  # of each column; blank for a receiver, and where the vehicle is unknown
    mixed: tuple[BiasRow, ...]  # rows that are in no column, since they reach across a change

    @property
    def sign(self) -> Floats:
        """How each column follows a shift of the datum."""
        return np.where(self.station == "", 1.0, -1.0)

    @property
    def label(self) -> str:
        return pair_label(self.constellation, self.obs1, self.obs2)


def pair_label(group: str, obs1: str, obs2: str) -> str:
    """Return a name such as `GPS C1W-C2W` or `BeiDou-3 C2I-C6I`."""
    return f"{SYSTEM_NAMES.get(group[0], group[0])}{group[1:] and '-'}{group[1:]} {obs1}-{obs2}"


def by_constellation(biases: Biases) -> dict[str, list[BiasRow]]:
    """Return the known rows by the constellation whose datum they are on.

    A station's general BeiDou row is BeiDou-2's, unless the pair has only BeiDou-3 or the station's own rows for
    BeiDou-3 satellites repeat it.
    """
    rows = [row for row in bias_rows(biases) if math.isfinite(row.value_ns)]
    beidou = [(constellation_of(row), row) for row in rows if row.system == "C" and row.satellite]
    constellations_of_pair = defaultdict(set)
    for group, row in beidou:
        constellations_of_pair[row.obs1, row.obs2].add(group)
    third = {(row.station, row.obs1, row.obs2, row.value_ns) for group, row in beidou if group == "C3"}
    constellations = defaultdict(list)
    for row in rows:
        if row.satellite or row.system != "C":
            constellations[constellation_of(row)].append(row)
        else:
            repeated = (row.station, row.obs1, row.obs2, row.value_ns) in third
            constellations["C3" if repeated or constellations_of_pair[row.obs1, row.obs2] == {"C3"} else "C2"].append(
                row
            )
    return constellations


def bias_series(solutions: Sequence[Biases], steps: Iterable[BiasRow] = ()) -> list[BiasSeries]:
    """Return a series per constellation and pair of codes. Every row has a span, and `steps` are as for `Breaks`."""
    constellations = [by_constellation(biases) for biases in solutions]
    breaks, entries = Breaks(constellations, steps), defaultdict(list)
    for index, solution in enumerate(constellations):
        for group, rows in solution.items():
            for row in rows:
                entries[group, row.obs1, row.obs2].append((index, row))
    keys = sorted(entries, key=lambda key: ("GRECJ".find(key[0][0]) % 6, key))
    return [_series(key, entries[key], len(solutions), breaks) for key in keys]


def _series(key: tuple[str, str, str], entries: list[tuple[int, BiasRow]], count: int, breaks: Breaks) -> BiasSeries:
    columns, mixed = defaultdict(list), []
    for index, row in entries:
        if stretch := breaks.stretch(key[0], row):
            columns[row.station, row.satellite, stretch].append((index, row))
        else:
            mixed.append(row)
    owners = sorted(columns, key=lambda owner: (*owner[:2], min(row.start_s for _, row in columns[owner])))
    cells = np.full((4, count, len(owners)), np.nan)
    for at, owner in enumerate(owners):
        # Where two runs divide a day differently, one may have two rows in a stretch. The longer stays.
        for index, row in sorted(columns[owner], key=lambda entry: entry[1].end_s - entry[1].start_s):
            cells[:, index, at] = row.value_ns, row.sigma_ns, row.start_s, row.end_s
    station, satellite, svn = np.array([(*owner[:2], owner[2].svn) for owner in owners], str).reshape(-1, 3).T
    return BiasSeries(*key, satellite, station, cells[0], cells[1], cells[2], cells[3], svn, tuple(mixed))


def _steady_mean(changes_ns: Floats) -> tuple[float, float]:
    """Return the mean of the changes that agree with the majority, and how far from it one may lie."""
    misfit_ns = np.abs(changes_ns - np.median(changes_ns))
    reach_ns = max(4 * SIGMA_PER_MAD * float(np.median(misfit_ns)), _STEADY_NS)
    return float(changes_ns[misfit_ns <= reach_ns].mean()), reach_ns


def datum_shifts_ns(series: BiasSeries, order: Sequence[int], ignored: Bools | bool = False) -> Floats:
    """Return each solution's datum minus that of the first in `order`: NaN if they share no bias, even through others.

    Each solution is compared with the recent levels of those before it, so satellites may come, go and jump. The
    `ignored` columns have no say.
    """
    signed_ns = np.where(ignored, np.nan, series.value_ns * series.sign)
    shifts_ns = np.full(len(signed_ns), np.nan)
    shifts_ns[order[0]] = 0.0
    level_ns, seen = signed_ns[order[0]].copy(), np.ones(len(series.station))
    is_satellite, is_general = series.station == "", (series.station == "") | (series.satellite == "")
    waiting = list(order[1:])
    while tied := [index for index in waiting if np.isfinite(signed_ns[index] - level_ns)[is_general].any()]:
        for index in tied:
            change_ns = signed_ns[index] - level_ns
            common = np.isfinite(change_ns) & is_general
            enough = (common & is_satellite).sum() >= _LEAST_SATELLITES
            shifts_ns[index], reach_ns = _steady_mean(change_ns[common & is_satellite if enough else common])
            change_ns -= shifts_ns[index]
            here, steady = np.isfinite(signed_ns[index]), np.abs(change_ns) <= reach_ns
            seen = np.where(steady, np.minimum(seen + 1, _MEMORY), np.where(here, 1, seen))
            anew_ns = np.where(here, signed_ns[index] - shifts_ns[index], level_ns)
            level_ns = np.where(steady, level_ns + change_ns / seen, anew_ns)
        waiting = [index for index in waiting if np.isnan(shifts_ns[index])]
    return shifts_ns


def aligned_ns(series: BiasSeries, shifts_ns: Floats) -> Floats:
    """Return the values with the shifts taken off."""
    return series.value_ns - shifts_ns[:, None] * series.sign
