"""One satellite seen from one station: from codes and phases to levelled arcs."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ionoweb.columns import Bools, Floats, take
from ionoweb.gnss.levelling import Level, level_arc
from ionoweb.gnss.signals import LIGHT_M_PER_NS, LIGHT_M_PER_S, frequency_hz, tecu_per_m
from ionoweb.gnss.slips import find_breaks

SHORTEST_ARC_S = 600.0
FEWEST_EPOCHS = 3
# Code and phase that part by more than this are not measuring the same thing.
LARGEST_CODE_NOISE_TECU = 30.0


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
class LevelledArc:
    track: Track
    stec_tecu: Floats
    code_minus_phase_tecu: Floats
    tecu_per_ns: float
    level: Level


@dataclass
class Tally:
    """What became of a station's observations."""

    rejected: Counter[str] = field(default_factory=Counter)
    slips: int = 0
    notes: list[str] = field(default_factory=list)
    unused_satellites: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def reject(self, reason: str, count: int | np.integer) -> None:
        if count:
            self.rejected[reason] += int(count)

    def reject_satellite(self, reason: str, satellite: str, count: int) -> None:
        self.reject(reason, count)
        self.unused_satellites[reason] = (*self.unused_satellites.get(reason, ()), satellite)


def levelled_arcs(track: Track, interval_s: float, tally: Tally) -> list[LevelledArc]:
    """Return the track's arcs that are long enough to level."""
    first_hz, second_hz = (frequency_hz(track.satellite[0], code[1], track.channel) for code in track.codes)
    factor = tecu_per_m(first_hz, second_hz)
    (code_1, code_2), (phase_1, phase_2) = track.code_m.T, track.phase_cycles.T
    phase_tecu = factor * LIGHT_M_PER_S * (phase_1 / first_hz - phase_2 / second_hz)
    code_minus_phase_tecu = factor * (code_2 - code_1) - phase_tecu
    narrow_lane_m = (first_hz * code_1 + second_hz * code_2) / (first_hz + second_hz)
    wide_lane_cycles = phase_1 - phase_2 - narrow_lane_m * (first_hz - second_hz) / LIGHT_M_PER_S

    starts, slips = find_breaks(track.time_s, phase_tecu, wide_lane_cycles, track.lock_lost, float(interval_s))
    tally.slips += slips
    edges = [*starts.nonzero()[0].tolist(), len(starts)]
    arcs = []
    for first, last in pairwise(edges):
        if last - first < FEWEST_EPOCHS or track.time_s[last - 1] - track.time_s[first] < SHORTEST_ARC_S:
            tally.reject(f"arc shorter than {SHORTEST_ARC_S / 60:g} minutes", last - first)
            continue
        rows = slice(first, last)
        level = level_arc(track.time_s[rows], code_minus_phase_tecu[rows], track.elevation_deg[rows])
        if level.noise_tecu > LARGEST_CODE_NOISE_TECU:
            tally.reject("code and phase disagree", last - first)
            continue
        tally.reject("code outlier, kept out of the level", level.outliers)
        stec_tecu, misfit_tecu = phase_tecu[rows] + level.offset_tecu, code_minus_phase_tecu[rows] - level.offset_tecu
        arcs.append(LevelledArc(take(track, rows), stec_tecu, misfit_tecu, factor * LIGHT_M_PER_NS, level))
    return arcs
