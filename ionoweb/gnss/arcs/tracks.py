"""One satellite seen from one station: from codes and phases to levelled arcs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ionoweb.common.columns import Bools, Floats, take
from ionoweb.gnss.arcs.levelling import Level, level_arc
from ionoweb.gnss.arcs.slips import find_breaks
from ionoweb.gnss.arcs.tally import CODE_OUTLIER, COPIED_CODE, DISAGREEING, IMPOSSIBLE_LEVEL, SHORT_ARC, Tally
from ionoweb.gnss.signals import LIGHT_M_PER_NS, LIGHT_M_PER_S, frequency_hz, tecu_per_m

SHORTEST_ARC_S = 600.0
FEWEST_EPOCHS = 3
# Between two codes. The largest receiver biases known are a third of this, and the largest slant TEC a quarter.
LARGEST_LEVEL_NS = 1000.0
# Code and phase that part by more than this are not measuring the same thing.
LARGEST_CODE_NOISE_TECU = 30.0
# Nor are they if the wide lane, which neither the range nor the ionosphere moves, runs away from epoch to epoch.
LARGEST_WIDE_LANE_CHANGE_CYCLES = 10.0
# An arc whose TEC deviates by this much about its mean changes more than multipath could hide.
CLEAR_CHANGE_TECU = 2.0


@dataclass(frozen=True)
class Track:
    """The epochs at which a satellite has all four signals and stands above the mask."""

    satellite: str
    codes: tuple[str, str]
    channel: int
    time_s: Floats
    code_m: Floats  # [epoch, 2]
    phase_cycles: Floats
    lock_lost: Bools
    elevation_deg: Floats
    azimuth_deg: Floats
    range_m: Floats


@dataclass(frozen=True)
class Arc:
    """A stretch of unbroken phase."""

    satellite: str
    codes: tuple[str, str]
    channel: int
    tecu_per_ns: float
    time_s: Floats
    elevation_deg: Floats
    azimuth_deg: Floats
    range_m: Floats
    phase_tecu: Floats  # geometry-free
    code_minus_phase_tecu: Floats


@dataclass(frozen=True)
class CutTrack:
    """A track's phase with all its slips still in it, and where they are."""

    whole: Arc
    starts: Bools  # the rows after a gap or a slip
    disagreeing: Bools  # the rows of arcs whose code and phase run apart


@dataclass(frozen=True)
class LevelledArc:
    arc: Arc
    level: Level

    @property
    def stec_tecu(self) -> Floats:
        return self.arc.phase_tecu + self.level.offset_tecu


def _pieces(arc: Arc, edges: Iterable[int], tally: Tally) -> list[slice]:
    """Return the rows between the edges that are long enough to level."""
    pieces = []
    for first, last in pairwise(sorted({0, *edges, len(arc.time_s)})):
        if last - first < FEWEST_EPOCHS or arc.time_s[last - 1] - arc.time_s[first] < SHORTEST_ARC_S:
            tally.reject(SHORT_ARC, last - first, arc.satellite)
        else:
            pieces.append(slice(first, last))
    return pieces


def cut(arc: Arc, times_s: Sequence[float], tally: Tally) -> list[Arc]:
    """Return the arc in parts, of which a new one begins at each of the times."""
    if not any(arc.time_s[0] < time_s <= arc.time_s[-1] for time_s in times_s):
        return [arc]
    return [take(arc, rows) for rows in _pieces(arc, np.searchsorted(arc.time_s, times_s).tolist(), tally)]


def _with_possible_codes(track: Track, tally: Tally) -> Track:
    apart_m = np.abs(track.code_m[:, 1] - track.code_m[:, 0])
    impossible, alike = apart_m > LARGEST_LEVEL_NS * LIGHT_M_PER_NS, apart_m == 0
    alike &= np.count_nonzero(alike[1:] & alike[:-1]) >= FEWEST_EPOCHS  # now and then they are equal by chance
    tally.reject(IMPOSSIBLE_LEVEL, impossible.sum(), track.satellite)
    tally.reject(COPIED_CODE, alike.sum(), track.satellite)
    return take(track, ~(impossible | alike)) if (impossible | alike).any() else track


def cut_track(track: Track, interval_s: float, tally: Tally) -> CutTrack | None:
    """Return the track's geometry-free phase and its breaks, or None if none of its codes is possible."""
    if not len((track := _with_possible_codes(track, tally)).time_s):
        return None
    first_hz, second_hz = (frequency_hz(track.satellite[0], code[1], track.channel) for code in track.codes)
    factor = tecu_per_m(first_hz, second_hz)
    (code_1, code_2), (phase_1, phase_2) = track.code_m.T, track.phase_cycles.T
    phase_tecu = factor * LIGHT_M_PER_S * (phase_1 / first_hz - phase_2 / second_hz)
    code_minus_phase_tecu = factor * (code_2 - code_1) - phase_tecu
    narrow_lane_m = (first_hz * code_1 + second_hz * code_2) / (first_hz + second_hz)
    wide_lane_cycles = phase_1 - phase_2 - narrow_lane_m * (first_hz - second_hz) / LIGHT_M_PER_S

    combinations = phase_tecu, code_minus_phase_tecu, wide_lane_cycles
    starts, slips = find_breaks(track.time_s, *combinations, track.lock_lost, float(interval_s))
    tally.slips += slips
    sky = track.time_s, track.elevation_deg, track.azimuth_deg, track.range_m
    whole = Arc(track.satellite, track.codes, track.channel, factor * LIGHT_M_PER_NS, *sky, *combinations[:2])
    running = np.abs(np.diff(wide_lane_cycles, prepend=wide_lane_cycles[0])) > LARGEST_WIDE_LANE_CHANGE_CYCLES
    arc = np.cumsum(starts) - 1
    # A receiver may step its clock in the code alone, which moves the wide lane now and then and does no harm.
    return CutTrack(whole, starts, (np.bincount(arc, running & ~starts) > np.bincount(arc) / 3)[arc])


def unbroken_arcs(track: CutTrack, tally: Tally) -> list[Arc]:
    """Return the track's arcs that are long enough to level."""
    arcs = []
    for rows in _pieces(track.whole, track.starts.nonzero()[0].tolist(), tally):
        if track.disagreeing[rows.start]:
            tally.reject(DISAGREEING, rows.stop - rows.start, track.whole.satellite)
        else:
            arcs.append(take(track.whole, rows))
    return arcs


def _runs_backward(arc: Arc) -> bool:
    """Return whether the codes' TEC clearly falls where the phases' rises, as when the codes are exchanged."""
    weights = np.sin(np.radians(arc.elevation_deg)) ** 2
    phase_tecu = arc.phase_tecu - weights @ arc.phase_tecu / weights.sum()
    code_tecu = arc.code_minus_phase_tecu + phase_tecu
    spread, shared = (weights @ (phase_tecu * other) / weights.sum() for other in (phase_tecu, code_tecu))
    return spread > CLEAR_CHANGE_TECU**2 and shared < -spread / 2


def levelled(arcs: Iterable[Arc], tally: Tally) -> list[LevelledArc]:
    """Return the arcs whose code follows their phase, each with its level."""
    kept = []
    for arc in arcs:
        level = level_arc(arc.time_s, arc.code_minus_phase_tecu, arc.elevation_deg)
        if level.noise_tecu > LARGEST_CODE_NOISE_TECU or _runs_backward(arc):
            tally.reject(DISAGREEING, len(arc.time_s), arc.satellite)
        else:
            tally.reject(CODE_OUTLIER, level.outliers, arc.satellite)
            kept.append(LevelledArc(arc, level))
    return kept
