"""Every code besides the two that give the TEC, measured against those two.

With the main codes P1 and P2 of an arc, (partner - code) - share * (P1 - P2) holds neither range nor ionosphere.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints, concatenate, take
from ionoweb.common.compiled import kernel
from ionoweb.common.phrases import listed
from ionoweb.common.robust import SIGMA_PER_MAD
from ionoweb.common.two_way import fit_two_way, robust_weights
from ionoweb.formats.records import SystemObservations
from ionoweb.gnss.arcs.levelling import MULTIPATH_S, OUTLIER_SIGMAS
from ionoweb.gnss.arcs.receiver import PairArcs
from ionoweb.gnss.arcs.tracks import FEWEST_EPOCHS, SHORTEST_ARC_S, LevelledArc
from ionoweb.gnss.records import FurtherCodes
from ionoweb.gnss.signals import LIGHT_M_PER_NS, SYSTEM_NAMES, delay_share

SLOT_S = 1800.0
LARGEST_NOISE_NS = 10.0  # at the zenith, which is about ten times that of a poor receiver
LEAST_NOISE_NS = 0.05
COPY_M = 0.0025  # two measured codes never keep a difference to this, which is the rounding of RINEX
# A receiver's bias is taken to have moved if this many satellites at once leave their means by this much.
FEWEST_WITNESSES, LEAST_MOVE_NS, SURE_SIGMAS = 3, 0.75, 5.0
NOTABLE_SWING_NS, MOST_UNEXPLAINED = 0.75, 0.5
_ANY_MOVE_NS = 300.0
_SHOWN = 6


@dataclass(frozen=True)
class _Slots:
    """The half hours of some arcs, a row each."""

    arc: Ints
    prn: Ints
    slot: Ints
    value_ns: Floats
    weight: Floats  # the sum of the squared sines of the elevation
    noise_ns: Floats
    epochs: Floats
    original: Floats  # the column of which the code is a copy, or -1


@kernel
def _original(values: Floats, rows: Ints, column: int, others: Ints) -> int:
    """Return another column from which this one keeps a constant difference, or -1."""
    for other in others:
        first_m = values[rows[0], column] - values[rows[0], other]
        alike = other != column
        for row in rows:
            if not alike:
                break
            alike = abs(values[row, column] - values[row, other] - first_m) < COPY_M
        if alike:
            return int(other)
    return -1


@kernel
def _slot_means(
    values: Floats, rows: Ints, sine: Floats, edges: Ints, shares: Floats, columns: Ints, others: Ints
) -> Floats:
    """Return the last five columns of `_Slots`, in metres. `columns` are the code, its partner and the main pair."""
    code, partner, first, second = columns
    found = np.zeros((5, len(shares)))
    combined_m, sines, own = np.empty(len(rows)), np.empty(len(rows)), np.empty(len(rows), np.int64)
    for slot in range(len(shares)):
        count = 0
        for at in range(edges[slot], edges[slot + 1]):
            row = rows[at]
            main_m = values[row, first] - values[row, second]
            combined_m[count] = values[row, partner] - values[row, code] - shares[slot] * main_m
            sines[count], own[count] = sine[at], row
            count += math.isfinite(combined_m[count])
        found[3, slot] = count
        if count < FEWEST_EPOCHS:
            continue
        scaled_m = np.abs(combined_m[:count] - np.median(combined_m[:count])) * sines[:count]
        noise_m = max(SIGMA_PER_MAD * float(np.median(scaled_m)), LEAST_NOISE_NS * LIGHT_M_PER_NS)
        for at in range(count):
            if scaled_m[at] <= OUTLIER_SIGMAS * noise_m:
                found[0, slot] += sines[at] ** 2 * combined_m[at]
                found[1, slot] += sines[at] ** 2
        found[0, slot] /= found[1, slot]
        found[2, slot], found[4, slot] = noise_m, _original(values, own[:count], code, others)
    return found


def _numbered(labels: Ints) -> Ints:
    return np.unique(labels, return_inverse=True)[1]


def _means(group: Ints, values: Floats, weights: Floats) -> Floats:
    return np.bincount(group, weights * values) / np.bincount(group, weights)


def _about_means(group: Ints, values: Floats, sigmas: Floats) -> tuple[Floats, Floats]:
    """Return the residuals from each group's robust mean, and their weights."""
    weights = sigmas**-2
    for power in (1, 1, 1, 2, 2):
        weights = robust_weights(values - _means(group, values, weights)[group], sigmas, power)
    return values - _means(group, values, weights)[group], weights


def _receiver_moves_ns(slots: _Slots, sigma_ns: Floats) -> Floats:
    """Return what the receiver's bias adds to each slot beyond its mean, or zeros if it is steady.

    Each satellite is seen for part of the day, so a step or a swing would otherwise pass into its bias.
    """
    satellite, slot, weights = _numbered(slots.prn), _numbered(slots.slot), sigma_ns**-2
    steady_ns = slots.value_ns - _means(satellite, slots.value_ns, weights)[satellite]
    least_ns = np.maximum(LEAST_MOVE_NS, SURE_SIGMAS * np.bincount(slot, weights) ** -0.5)
    if ((np.abs(_means(slot, steady_ns, weights)) > least_ns) & (np.bincount(slot) >= FEWEST_WITNESSES)).any():
        fit, freedom = fit_two_way(slot, satellite, slots.value_ns, sigma_ns, _ANY_MOVE_NS), len(slot) - satellite.max()
        moves_ns, left = fit.parts[slot], weights @ fit.residuals**2 / (weights @ steady_ns**2)
        # Multipath also sends several satellites one way now and then, but that explains little of their scatter.
        if moves_ns.std() > NOTABLE_SWING_NS and left * freedom < MOST_UNEXPLAINED * (freedom - slot.max() - 1):
            return moves_ns - moves_ns.mean()
    return np.zeros(len(slot))


class _Measuring:
    """One station's rows, and what it has to say about the codes and satellites that gave none."""

    def __init__(self, interval_s: float) -> None:
        self.interval_s = interval_s
        self.tables = [FurtherCodes(np.empty(0, int), *np.empty((2, 0), "U3"), *np.empty((3, 0)))]
        self.brief: set[str] = set()
        self.notes: list[str] = []

    def _lasting(self, slots: _Slots, sound: Bools) -> Bools:
        """Return the sound slots of the arcs that have enough of them."""
        # The rest of a satellite's code that is mostly faulty passed by chance.
        sound = sound & (np.bincount(slots.prn, sound) > np.bincount(slots.prn) / 2)[slots.prn]
        return sound & (np.bincount(slots.arc, sound * slots.epochs) * self.interval_s >= SHORTEST_ARC_S)[slots.arc]

    def _levelled(self, slots: _Slots) -> tuple[Floats, Floats, Floats, Bools]:
        """Return each slot's mean over its arc, its weight and the receiver's move, and if its arc keeps a level."""
        noise_ns = np.maximum(np.median(slots.noise_ns), slots.noise_ns)
        sigma_ns = noise_ns / np.sqrt(slots.weight * min(1.0, self.interval_s / MULTIPATH_S))
        moves_ns, arc = _receiver_moves_ns(slots, sigma_ns), _numbered(slots.arc)
        residual_ns, weights = _about_means(arc, slots.value_ns - moves_ns, sigma_ns)
        # Slow multipath shows between the slots, and not within them.
        misfit = np.abs(residual_ns / sigma_ns)[np.bincount(arc)[arc] > 2]
        weights /= max(1.0, SIGMA_PER_MAD * float(np.median(misfit))) ** 2 if len(misfit) else 1.0
        steady = _means(arc, np.abs(residual_ns), slots.weight)[arc] < LARGEST_NOISE_NS
        return slots.value_ns - moves_ns - residual_ns, weights, moves_ns, steady

    def _add(self, system: str, partner: str, code: str, seen: _Slots, names: Sequence[str]) -> None:
        slots, name = take(seen, seen.epochs >= FEWEST_EPOCHS), f"{SYSTEM_NAMES[system]} {code}"
        copied, erratic = slots.original >= 0, ~(slots.noise_ns < LARGEST_NOISE_NS)
        if (kept := self._lasting(slots, ~copied & ~erratic)).any():
            mean_ns, weights, moves_ns, steady = self._levelled(take(slots, kept))
            erratic[kept] = ~steady
            rows = self._lasting(slots, kept & ~erratic)[kept]
            kept[kept] = rows
            arcs, first, arc = np.unique(slots.arc[kept], return_index=True, return_inverse=True)
            numbers = mean_ns[rows][first], np.bincount(arc, weights[rows]) ** -0.5, np.full(len(arcs), moves_ns.std())
            self.tables.append(FurtherCodes(arcs, np.full(len(arcs), partner), np.full(len(arcs), code), *numbers))
            if range_ns := np.ptp(np.percentile(moves_ns, [2, 98])) if moves_ns.any() else 0.0:
                self.notes.append(
                    f"The {name} receiver bias moves by {range_ns:.0f} ns during the day. Its mean is given, "
                    "with a sigma that covers the change."
                )
        lost = set(seen.prn[seen.epochs > 0].tolist()) - set(slots.prn[kept].tolist())
        original = names[int(slots.original[copied][0])] if copied.any() else ""
        for reason, faulty in {f"it is a copy of {original}": copied, "it does not follow the others": erratic}.items():
            if own := lost & set(slots.prn[faulty].tolist()):
                whose = f" of {listed([f'{system}{prn:02d}' for prn in sorted(own)], _SHOWN)}" * bool(kept.any())
                self.notes.append(f"The code {name}{whose} was not used: {reason}.")
                lost -= own
        self.brief |= {f"{system}{prn:02d} {code}" for prn in lost}

    def measure(self, observed: SystemObservations, epochs_s: Floats, arcs: Mapping[int, LevelledArc]) -> None:
        """Measure along arcs of one system and main pair, over which the receiver's main bias is one."""
        own = [each.arc for each in arcs.values()]
        system, main, names = own[0].satellite[0], own[0].codes, observed.codes
        others = np.array([column for column, code in enumerate(names) if code[0] == "C"])
        which = np.repeat(np.arange(len(own)), [len(arc.time_s) for arc in own])
        time_s, prn = np.concatenate([arc.time_s for arc in own]), np.array([int(arc.satellite[1:]) for arc in own])
        row_at = np.empty((observed.prn.max() + 1, len(epochs_s)), np.int64)
        row_at[observed.prn, observed.epoch] = np.arange(len(observed.prn))
        rows = row_at[prn[which], np.searchsorted(epochs_s, time_s)]
        sine = np.sin(np.radians(np.concatenate([arc.elevation_deg for arc in own])))
        slot = (time_s / max(SLOT_S, 2 * FEWEST_EPOCHS * self.interval_s)).astype(int)
        starts = np.flatnonzero(np.diff(which, prepend=-1) | np.diff(slot, prepend=-1))
        edges, which, values = np.append(starts, len(rows)), which[starts], np.ascontiguousarray(observed.values)
        channels, channel = np.unique([arc.channel for arc in own], return_inverse=True)
        labels = np.array(list(arcs))[which], prn[which], slot[starts]
        for code in (names[column] for column in others if names[column] not in main):
            partner = main[code[1] == main[1][1]]
            shares = np.array([delay_share(system, (partner, code), main, each) for each in channels.tolist()])
            columns = np.array([names.index(name) for name in (code, partner, *main)])
            mean_m, weight, noise_m, *more = _slot_means(
                values, rows, sine, edges, shares[channel[which]], columns, others
            )
            slots = _Slots(*labels, mean_m / LIGHT_M_PER_NS, weight, noise_m / LIGHT_M_PER_NS, *more)
            self._add(system, partner, code, slots, names)


def further_codes(
    columns: Mapping[str, SystemObservations],
    epochs_s: Floats,
    interval_s: float,
    pairs: Sequence[PairArcs],
    arcs: Sequence[LevelledArc],
) -> FurtherCodes:
    """Return the further codes along a station's arcs. `arcs` are those of the `pairs`, in their final order."""
    measuring, index = _Measuring(interval_s), {id(each): at for at, each in enumerate(arcs)}
    for pair in (pair for pair in pairs if pair.arcs):
        system = pair.arcs[0].arc.satellite[0]
        if sum(code[0] == "C" for code in columns[system].codes) == 2:
            continue
        if not pair.sound_codes:
            measuring.notes.append(f"The further codes of {SYSTEM_NAMES[system]} were not used: its columns are mixed.")
            continue
        by_span: dict[int, dict[int, LevelledArc]] = defaultdict(dict)
        for each in pair.arcs:
            by_span[sum(change_s <= each.arc.time_s[0] for change_s in pair.changes_s)][index[id(each)]] = each
        for own in by_span.values():
            measuring.measure(columns[system], epochs_s, own)
    told = tuple(sorted(measuring.brief)), tuple(dict.fromkeys(measuring.notes))
    table = concatenate(measuring.tables)
    return FurtherCodes(table.arc, table.partner, table.code, table.value_ns, table.sigma_ns, table.swing_ns, *told)
