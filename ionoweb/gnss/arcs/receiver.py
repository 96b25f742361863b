"""One pair of signals at one station: its levelled arcs, and the times at which the receiver's bias changes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.formats.epochs import to_datetime
from ionoweb.gnss.arcs.bias_jumps import find_jump, lone_step_s
from ionoweb.gnss.arcs.gap_jumps import Break, examine_breaks
from ionoweb.gnss.arcs.signal_checks import agreement
from ionoweb.gnss.arcs.tally import DISAGREEING, Tally
from ionoweb.gnss.arcs.tracks import Arc, CutTrack, LevelledArc, Track, cut, cut_track, levelled, unbroken_arcs
from ionoweb.gnss.records import BiasJump
from ionoweb.gnss.signals import SYSTEM_NAMES

MOST_JUMPS = 6
# A gap this long is reported if a jump this large could hide in it.
NOTABLE_GAP_S, NOTABLE_JUMP_NS = 1200.0, 5.0
# The codes' TEC may follow the phases' by a slope this far from one, or drift this far from it in a pass. Sound
# receivers reach half of either, through errors of the code that depend on the elevation.
SLOPE_TOLERANCE = 0.4
LARGEST_DRIFT_TECU = 25.0
SURE_SIGMAS = 5.0


@dataclass(frozen=True)
class PairArcs:
    arcs: list[LevelledArc]
    changes_s: list[float]  # a new bias holds from each
    jumps: list[BiasJump]  # those of the changes whose size is measured
    sound_codes: bool = True  # false if the file's code columns are not what their names say
    tracks: Sequence[CutTrack] = ()  # all the phase, be it levelled or not


def _label(track: Track) -> str:
    return f"{SYSTEM_NAMES[track.satellite[0]]} {'-'.join(track.codes)}"


def _fault(arcs: Sequence[Arc]) -> tuple[str, bool]:
    """Return how code and phase contradict each other, or nothing; and whether the codes seem exchanged."""
    if not arcs:
        return "", False
    if np.median([np.ptp(arc.phase_tecu) for arc in arcs]) < 0.1:
        return "the two phases are copies of one another", False
    found = agreement(arcs)
    (slope, slope_sigma), (drift_tecu, drift_sigma_tecu) = found.slope, found.drift_tecu
    if abs(slope - 1) > max(SLOPE_TOLERANCE, SURE_SIGMAS * slope_sigma):
        return f"the codes' TEC changes {slope:z.1f} times as much as the phases'", abs(slope + 1) < 0.5
    if abs(drift_tecu) > max(LARGEST_DRIFT_TECU, SURE_SIGMAS * drift_sigma_tecu):
        return f"code and phase drift apart by {abs(drift_tecu):,.0f} TECU in a pass", False
    return "", False


def _sound_arcs(tracks: Sequence[Track], interval_s: float, tally: Tally) -> tuple[list[CutTrack], list[Arc], bool]:
    """Return the tracks and arcs if code and phase measure the same ionosphere, and whether the codes were as named."""

    def arcs_of(own: Sequence[Track], counted: Tally) -> tuple[list[CutTrack], list[Arc]]:
        found = [each for track in own if (each := cut_track(track, interval_s, counted))]
        return found, [arc for each in found for arc in unbroken_arcs(each, counted)]

    cuts, arcs = arcs_of(tracks, trial := Tally())
    fault, exchanged = _fault(arcs)
    if exchanged:
        turned, again = [replace(track, code_m=track.code_m[:, ::-1]) for track in tracks], Tally()
        if not _fault((mended := arcs_of(turned, again))[1])[0]:
            tally.add(again)
            tally.notes.append(f"The two codes of {_label(tracks[0])} are exchanged in the file, and were put back.")
            return *mended, False
    tally.add(trial)
    if fault:
        tally.notes.append(f"{_label(tracks[0])} was not used: {fault}. Check the columns of the file.")
        for arc in arcs:
            tally.reject(DISAGREEING, len(arc.time_s), arc.satellite)
    return ([], [], False) if fault else (cuts, arcs, True)


def _cut_all(arcs: Sequence[Arc], times_s: Sequence[float], tally: Tally) -> list[Arc]:
    return [part for arc in arcs for part in cut(arc, times_s, tally)]


def _without_lone_steps(arc: Arc, interval_s: float, tally: Tally) -> list[Arc]:
    if (time_s := lone_step_s(arc, interval_s)) is None:
        return [arc]
    return [part for side in cut(arc, [time_s], tally) for part in _without_lone_steps(side, interval_s, tally)]


def pair_arcs(tracks: Sequence[Track], swaps_s: Sequence[float], interval_s: float, tally: Tally) -> PairArcs:
    """Return the levelled arcs of tracks on one pair of codes. At `swaps_s` another receiver took over."""
    label, changes_s = _label(tracks[0]), list(swaps_s)
    jumps: list[BiasJump] = []
    cuts_of_phase, arcs, sound_codes = _sound_arcs(tracks, interval_s, tally)
    arcs = _cut_all(arcs, swaps_s, tally)

    def note(time_s: float, size: str) -> None:
        changes_s.append(time_s)
        tally.notes.append(
            f"The {label} receiver bias jumped by {size} {to_datetime(time_s):%H:%M}. Each side has a bias of its own."
        )

    while len(jumps) <= MOST_JUMPS and (jump := find_jump(arcs, interval_s)):
        jumps.append(jump)
        note(jump.time_s, f"{jump.step_ns:+.1f} ns at")
        arcs = _cut_all(arcs, [jump.time_s], tally)
    arcs = [part for arc in arcs for part in _without_lone_steps(arc, interval_s, tally)]
    kept = levelled(arcs, tally)
    breaks: list[Break] = []
    while kept and len(changes_s) <= len(swaps_s) + MOST_JUMPS:
        if not (breaks := examine_breaks(kept, changes_s)) or not (found := breaks[0]).is_jump:
            break
        note(found.time_s, f"about {found.step_ns:+.0f} ns in the break before")
        across = [each.arc.time_s[0] < found.time_s <= each.arc.time_s[-1] for each in kept]
        parts = _cut_all([each.arc for each, cuts in zip(kept, across, strict=True) if cuts], [found.time_s], tally)
        kept = [each for each, cuts in zip(kept, across, strict=True) if not cuts] + levelled(parts, tally)
    if (count := len(changes_s) - len(swaps_s)) > MOST_JUMPS * sound_codes:
        cause = f"its bias jumps over {MOST_JUMPS} times" if sound_codes else "its codes are exchanged at times"
        tally.notes[-count:] = [f"{label} was not used: {cause}."]
        for each in kept:
            tally.reject(DISAGREEING, len(each.arc.time_s), each.arc.satellite)
        kept = []
    tally.notes += [
        f"A jump of the {label} receiver bias in the gap before {to_datetime(each.time_s):%H:%M} could not be ruled "
        f"out, if it is under {each.least_ns:,.0f} ns."
        for each in breaks
        if kept and each.gap_s > NOTABLE_GAP_S and each.least_ns > NOTABLE_JUMP_NS
    ]
    return PairArcs(kept, sorted(changes_s), jumps, sound_codes, cuts_of_phase)
