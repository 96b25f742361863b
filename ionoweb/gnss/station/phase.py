"""A station's tracks as one table of phase that runs on through the slips."""

from collections.abc import Sequence

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints
from ionoweb.gnss.arcs.slips import LONGEST_GAP_S
from ionoweb.gnss.arcs.tracks import CutTrack
from ionoweb.gnss.disturbances.phase import Phase

# A slip is bridged at the mean rate of this many steps on each side. With none of them sound, the track ends.
BRIDGE_STEPS = 2


def _near(values: Floats | Bools, track: Ints, rows: Ints) -> Floats:
    """Return the sum of the values around each of the rows, within its track."""
    around = np.clip(rows[:, None] + np.arange(-BRIDGE_STEPS, BRIDGE_STEPS + 1), 0, len(track) - 1)
    return np.sum(values[around] * (track[around] == track[rows, None]), axis=1)


def continuous_phase(cuts: Sequence[CutTrack], interval_s: float) -> tuple[Phase, list[str]]:
    """Return the rows of all the tracks in their order, and the satellite of each track between gaps."""
    time_s, elevation_deg, azimuth_deg, raw_tecu = (
        np.concatenate([getattr(cut.whole, name) for cut in cuts])
        for name in ("time_s", "elevation_deg", "azimuth_deg", "phase_tecu")
    )
    owner = np.repeat(np.arange(len(cuts)), [len(cut.starts) for cut in cuts])
    step_s, step_tecu = np.diff(time_s, prepend=-np.inf), np.diff(raw_tecu, prepend=0.0)
    starts = (np.diff(owner, prepend=-1) != 0) | (step_s > max(LONGEST_GAP_S, 1.5 * interval_s))
    sound = ~np.concatenate([cut.starts | cut.disagreeing for cut in cuts])
    slips, track = np.flatnonzero(~sound & ~starts), np.cumsum(starts)
    sound_s = _near(np.where(sound, step_s, 0.0), track, slips)
    step_tecu[slips] = _near(step_tecu * sound, track, slips) / np.maximum(sound_s, 1e-9) * step_s[slips]
    starts[slips[sound_s == 0]] = True
    track, stec_tecu = np.cumsum(starts) - 1, np.cumsum(step_tecu * ~starts)
    measured = sound & (step_s <= 1.5 * interval_s)
    phase = Phase(track, time_s, elevation_deg, azimuth_deg, stec_tecu - stec_tecu[starts][track], measured)
    return phase, [cuts[number].whole.satellite for number in owner[starts].tolist()]
