"""The arcs that cross a midnight.

Each half of such an arc is levelled to its own day's code, and the slant TEC between them is continuous. So the step
from one half to the other measures the change of the biases, whatever the ionosphere did:

    levelled TEC after - levelled TEC before = -k * (change of the satellite's bias + change of the receiver's)
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ionoweb.common.columns import Bools, Floats, Ints, take
from ionoweb.estimation.global_model.bias_results import RECEIVER_FACTOR
from ionoweb.estimation.global_model.screening import group_medians
from ionoweb.estimation.joining.records import ArcEnds, Edge

SAME_SITE_M = 200.0
ON_COURSE_M = 20_000.0
FLOOR_TECU = 0.3
# A receiver's bias drifts, so the hours around midnight do not quite give the change from one day's mean to the next.
DRIFT_NS = 0.1
# A satellite's bias changes by less than this from day to day, unless it steps. Its two values are tied more
# loosely, because a few stations state too small a sigma for it, and many need no such help.
SATELLITE_CHANGE_NS, SATELLITE_TIE_NS = 0.2, 0.6
OUTLIER_SIGMAS = 4.0
TRUSTED_SIGMAS = 2.0
MOVED_SIGMAS = 3.0


@dataclass(frozen=True)
class Ties:
    """Pairs of half arcs. An axis of two is the day before midnight, and the day after."""

    rows: Ints  # [tie, 2] of each edge's ends
    step_tecu: Floats  # of calibrated slant TEC, with the biases that each day found alone
    sigma_tecu: Floats
    levels_tecu2: Floats  # [tie, 2]: the part of its variance that is each half's level's
    drift_tecu: Floats  # the deviation of an error that it shares with its receiver's other ties
    receiver: Ints  # the ties of one receiver bias have one number
    tecu_per_ns: Floats

    def weights(self) -> sparse.csr_array:
        """Return the inverse of the ties' covariance, in which those of one receiver share its drift."""
        count, own, drift_tecu = len(self.receiver), self.sigma_tecu**-2, self.drift_tecu
        norm = np.sqrt(1 + np.bincount(self.receiver, own * drift_tecu**2))[self.receiver]
        shape = count, self.receiver.max(initial=0) + 1
        shared = sparse.csr_array((own * drift_tecu / norm, (np.arange(count), self.receiver)), shape)
        return sparse.csr_array(sparse.diags_array(own, shape=(count, count)) - shared @ shared.T)


def _pairs(before: ArcEnds, after: ArcEnds) -> Ints:
    earlier, later = (np.char.add(ends.station, ends.signal) for ends in (before, after))
    rows = np.column_stack(np.intersect1d(earlier, later, return_indices=True)[1:])
    moved_m = np.linalg.norm(before.position_m[rows[:, 0]] - after.position_m[rows[:, 1]], axis=1)
    return rows[moved_m < SAME_SITE_M]


def _on_course(before: ArcEnds, after: ArcEnds) -> Bools:
    """Return whether the satellite of each pair goes on after midnight from where it was before."""
    flown_m = (after.time_s - before.time_s) * (before.range_rate_m_s + after.range_rate_m_s) / 2
    return np.abs(after.range_m - before.range_m - flown_m) < ON_COURSE_M


def orbits_break(one: Edge, other: Edge) -> bool:
    """Return whether most satellites leap at midnight, as they do between days that were simulated apart."""
    rows = _pairs(one.ends, other.ends)
    return bool(2 * _on_course(take(one.ends, rows[:, 0]), take(other.ends, rows[:, 1])).sum() < len(rows))


def _bias_tecu(edge: Edge, ends: ArcEnds) -> tuple[Floats, Floats]:
    """Return what calibrates each arc, and its variance."""
    variance_ns2 = edge.covariance[ends.biases[:, :, None], ends.biases[:, None, :]].sum(axis=(1, 2))
    return ends.tecu_per_ns * edge.mean[ends.biases].sum(axis=1), ends.tecu_per_ns**2 * variance_ns2


def _medians(values: Floats, sigma_tecu: Floats, group: Ints) -> Floats:
    """Return, for each tie, the median of its group."""
    return group_medians(group, values, 1 / sigma_tecu, group.max(initial=0) + 1)[group]


def _own_parts(step_tecu: Floats, sigma_tecu: Floats, receiver: Ints, satellite: Ints) -> Floats:
    """Return each step less what most ties of its receiver, and then of its satellite, have too."""
    for group in (receiver, satellite):
        step_tecu = step_tecu - _medians(step_tecu, sigma_tecu, group)
    return step_tecu


def find_ties(evening: Edge, morning: Edge) -> Ties:
    """Return the arcs that cross the midnight between two days, but for those that contradict both days' biases."""
    rows = _pairs(evening.ends, morning.ends)
    before, after = take(evening.ends, rows[:, 0]), take(morning.ends, rows[:, 1])
    (before_tecu, before_tecu2), (after_tecu, after_tecu2) = _bias_tecu(evening, before), _bias_tecu(morning, after)
    gap_s = after.time_s - before.time_s
    bridge_tecu = gap_s * (before.rate_tecu_s + after.rate_tecu_s) / 2
    step_tecu = (after.stec_tecu + after_tecu) - (before.stec_tecu + before_tecu) - bridge_tecu
    bridge_tecu2 = (gap_s * (after.rate_tecu_s - before.rate_tecu_s) / 4) ** 2
    bridge_tecu2 += np.maximum(before.roti_tecu_min, after.roti_tecu_min) ** 2 * np.abs(gap_s) / 60
    levels_tecu2 = np.column_stack([before.level_sigma_tecu, after.level_sigma_tecu]) ** 2 + FLOOR_TECU**2
    sigma_tecu = np.sqrt(levels_tecu2.sum(axis=1) + bridge_tecu2)
    receiver, satellite = before.biases[:, 1], np.unique(before.satellite, return_inverse=True)[1]
    plausible = step_tecu**2 < OUTLIER_SIGMAS**2 * (sigma_tecu**2 + RECEIVER_FACTOR**2 * (before_tecu2 + after_tecu2))
    expected_tecu2 = before_tecu2 + after_tecu2 + sigma_tecu**2 / np.bincount(receiver)[receiver]
    # Where a receiver's steps are larger than the two days' biases can be wrong, its bias has moved within a day.
    usual_tecu, usual_tecu2 = (_medians(values, sigma_tecu, receiver) for values in (step_tecu, expected_tecu2))
    moved_tecu2 = np.maximum(usual_tecu**2 - MOVED_SIGMAS**2 * usual_tecu2, 0)
    drift_tecu = np.sqrt((DRIFT_NS * before.tecu_per_ns) ** 2 + moved_tecu2)
    sigma_tecu = np.maximum(sigma_tecu, np.abs(_own_parts(step_tecu, sigma_tecu, receiver, satellite)) / TRUSTED_SIGMAS)
    return take(
        Ties(rows, step_tecu, sigma_tecu, levels_tecu2, drift_tecu, receiver, before.tecu_per_ns),
        plausible & _on_course(before, after),
    )


def steady_satellites(evening: Edge, morning: Edge) -> tuple[Ints, Floats]:
    """Return the satellite biases that show no step between two days, as [bias, 2], and the change of each in ns."""
    signals, before, after = np.intersect1d(evening.satellites, morning.satellites, return_indices=True)
    biases = np.column_stack([evening.satellite_biases[before], morning.satellite_biases[after]])
    change_ns = morning.mean[biases[:, 1]] - evening.mean[biases[:, 0]]
    pairs = np.array([signal[0] + signal[-7:] for signal in signals])
    steady = np.zeros(len(signals), bool)
    for pair in set(pairs):
        # Each day has a datum of its own, so only a change against the pair's other satellites is a step.
        own, variance_ns2 = pairs == pair, SATELLITE_CHANGE_NS**2
        for edge, columns in zip((evening, morning), biases[own].T, strict=True):
            covariance = edge.covariance[np.ix_(columns, columns)]
            variance_ns2 += np.diag(covariance) - 2 * covariance.mean(axis=1) + covariance.mean()
        steady[own] = (change_ns[own] - np.median(change_ns[own])) ** 2 < OUTLIER_SIGMAS**2 * variance_ns2
    return biases[steady], change_ns[steady]
