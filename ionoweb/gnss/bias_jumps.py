"""Jumps of a receiver's bias within the day, as after a restart: code moves against phase on all satellites at once."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.columns import Floats, Ints
from ionoweb.formats.epochs import to_datetime
from ionoweb.gnss.signals import LIGHT_M_PER_NS, SYSTEM_NAMES
from ionoweb.gnss.tracks import LevelledArc, Tally, Track, levelled_arcs

SMALLEST_JUMP_NS = 1.5
FEWEST_SATELLITES = 4
AGREEING_SHARE = 0.8
STANDS_OUT = 8.0
WINDOW_S = 900.0
# Over a gap this short the ionosphere runs on predictably, so the arcs on both sides can be compared.
LONGEST_BRIDGE_S = 330.0
LOWEST_ELEVATION_DEG = 15.0
MOST_JUMPS = 4


@dataclass(frozen=True)
class Jump:
    time_s: float  # the first epoch after it
    step_ns: float


def _rate(arc: LevelledArc, rows: slice) -> float:
    stec_tecu, time_s = arc.stec_tecu[rows], arc.track.time_s[rows]
    return float((stec_tecu[-1] - stec_tecu[0]) / (time_s[-1] - time_s[0]))


def _chains(arcs: list[LevelledArc]) -> list[tuple[Floats, ...]]:
    """Return time, elevation and the receiver's bias in ns, up to a constant, for arcs joined over short breaks."""
    chains: list[list[tuple[Floats, Floats, Floats]]] = []
    offset_tecu = 0.0
    for before, arc in zip([None, *arcs], arcs, strict=False):
        same = before is not None and before.track.satellite == arc.track.satellite
        if before and same and (gap_s := arc.track.time_s[0] - before.track.time_s[-1]) <= LONGEST_BRIDGE_S:
            rate = (_rate(before, slice(-6, None)) + _rate(arc, slice(6))) / 2
            offset_tecu += arc.stec_tecu[0] - before.stec_tecu[-1] - rate * gap_s
        else:
            chains.append([])
        bias_ns = -(arc.code_minus_phase_tecu + offset_tecu) / arc.tecu_per_ns
        chains[-1].append((arc.track.time_s, arc.track.elevation_deg, bias_ns))
    return [chain[0] if len(chain) == 1 else tuple(map(np.concatenate, zip(*chain, strict=True))) for chain in chains]


def _epochs(time_s: Floats) -> tuple[Floats, Ints, Ints]:
    """Return the distinct times, each row's place among them, and how many rows each has."""
    order = np.argsort(time_s, kind="stable")  # which is quick on a few dozen sorted runs
    new = np.diff(time_s[order], prepend=-np.inf) > 0
    epoch = np.empty(len(time_s), int)
    epoch[order] = np.cumsum(new) - 1
    return time_s[order][new], epoch, np.bincount(epoch)


def find_jump(arcs: list[LevelledArc], interval_s: float) -> Jump | None:
    """Return the largest step that most satellites share. The arcs are in order of satellite and time."""
    width = max(3, round(WINDOW_S / interval_s))
    times: list[Floats] = [np.empty(0)]
    steps: list[Floats] = [np.empty(0)]
    for time_s, elevation_deg, bias_ns in _chains(arcs):
        if len(time_s) > 2 * width:
            total = np.concatenate(([0.0], bias_ns.cumsum()))
            step_ns = (total[2 * width :] - 2 * total[width:-width] + total[: -2 * width]) / width
            at = slice(width, width + len(step_ns))
            high = elevation_deg[at] >= LOWEST_ELEVATION_DEG
            times.append(time_s[at][high])
            steps.append(step_ns[high])
    step_ns = np.concatenate(steps)
    epochs_s, epoch, counts = _epochs(np.concatenate(times))
    votes = np.bincount(epoch, np.sign(step_ns) * (np.abs(step_ns) > SMALLEST_JUMP_NS / 2), len(counts))
    agreed = (counts >= FEWEST_SATELLITES) & (np.abs(votes) >= AGREEING_SHARE * counts)
    if not agreed.any():
        return None
    common_ns = np.abs(np.bincount(epoch, step_ns)) / counts
    best = np.argmax(common_ns * agreed)
    jump = Jump(float(epochs_s[best]), float(np.median(step_ns[epoch == best])))
    # Some receivers' biases swing all day. That is noise, and a jump must stand out from it.
    return jump if abs(jump.step_ns) >= max(SMALLEST_JUMP_NS, STANDS_OUT * np.percentile(common_ns, 60)) else None


def _mended(tracks: list[Track], jump: Jump) -> tuple[list[Track], str]:
    """Return the tracks with the shorter side of the jump moved onto the longer, and which side that is."""
    late = np.mean(np.concatenate([track.time_s for track in tracks]) >= jump.time_s) > 0.5
    shift_m = np.array([jump.step_ns * LIGHT_M_PER_NS * (1 if late else -1), 0.0])
    mended = [replace(t, code_m=t.code_m + np.outer((t.time_s >= jump.time_s) != late, shift_m)) for t in tracks]
    return mended, "after" if late else "before"


def _steady_system(tracks: list[Track], interval_s: float, tally: Tally) -> list[LevelledArc]:
    for attempt in range(MOST_JUMPS + 1):
        trial = Tally()
        arcs = [arc for track in tracks for arc in levelled_arcs(track, interval_s, trial)]
        if attempt == MOST_JUMPS or not (jump := find_jump(arcs, interval_s)):
            break
        tracks, side = _mended(tracks, jump)
        tally.notes.append(
            f"The {SYSTEM_NAMES[tracks[0].satellite[0]]} receiver bias jumped by {jump.step_ns:+.1f} ns at "
            f"{to_datetime(jump.time_s):%H:%M}. The jump was taken out, and the bias given is the one {side} it."
        )
    tally.rejected += trial.rejected
    tally.slips += trial.slips
    return arcs


def steady_arcs(tracks: list[Track], interval_s: float, tally: Tally) -> list[LevelledArc]:
    """Return the levelled arcs of one constellation's tracks, with any jumps of the receiver's bias taken out."""
    by_codes = defaultdict(list)
    for track in tracks:
        by_codes[track.codes].append(track)
    return [arc for alike in by_codes.values() for arc in _steady_system(alike, interval_s, tally)]
