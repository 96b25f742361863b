"""Where one satellite's phase breaks: gaps, loss of lock and cycle slips."""

import numpy as np

from ionoweb.columns import Bools, Floats
from ionoweb.compiled import kernel

LONGEST_GAP_S = 150.0
# One cycle on both GPS frequencies moves the geometry-free phase by 0.51 TECU; smaller slips do no harm.
SMALLEST_JUMP_TECU = 0.4
FLAGGED_JUMP_TECU = 0.2
CERTAIN_JUMP_TECU = 8.0
JUMP_SIGMAS = 7.0
WIDE_LANE_STEP_CYCLES = 0.7
TREND_EPOCHS = 3
WINDOW_EPOCHS = 10


@kernel
def _jumps_tecu(time_s: Floats, phase_tecu: Floats) -> Floats:
    """Return each step of the phase less the median trend around it."""
    count = len(time_s)
    rate = (phase_tecu[1:] - phase_tecu[:-1]) / (time_s[1:] - time_s[:-1])
    jumps, window = np.zeros(count), np.empty(2 * TREND_EPOCHS)
    for step in range(count - 1):
        size = 0
        for other in range(max(0, step - TREND_EPOCHS), min(count - 1, step + TREND_EPOCHS + 1)):
            if other != step:
                place = size
                while place > 0 and window[place - 1] > rate[other]:
                    window[place] = window[place - 1]
                    place -= 1
                window[place] = rate[other]
                size += 1
        trend = (window[(size - 1) // 2] + window[size // 2]) / 2 if size else 0.0
        jumps[step + 1] = (rate[step] - trend) * (time_s[step + 1] - time_s[step])
    return jumps


@kernel
def _slips(time_s: Floats, phase_tecu: Floats, wide_lane_cycles: Floats, lock_lost: Bools) -> Bools:
    jumps = np.abs(_jumps_tecu(time_s, phase_tecu))
    slipped = np.zeros(len(time_s), np.bool_)
    for row in range(1, len(time_s)):
        slack = np.sqrt(max(1.0, (time_s[row] - time_s[row - 1]) / 30))
        # Some receivers flag a third of all epochs, so a flag cuts only where the phase does not run smoothly on.
        if lock_lost[row] and jumps[row] > FLAGGED_JUMP_TECU:
            slipped[row] = True
        if slipped[row] or jumps[row] < SMALLEST_JUMP_TECU * slack:
            continue
        first, last = max(0, row - WINDOW_EPOCHS), row + WINDOW_EPOCHS
        roughness = 1.48 * np.median(jumps[first:last])
        # In a rough ionosphere a slip hides among real changes, and only the Melbourne-Wübbena step shows it.
        step = abs(np.median(wide_lane_cycles[row:last]) - np.median(wide_lane_cycles[first:row]))
        sudden = abs(wide_lane_cycles[row] - wide_lane_cycles[row - 1]) > step / 2
        stands_out = jumps[row] > min(JUMP_SIGMAS * roughness, CERTAIN_JUMP_TECU * slack)
        slipped[row] = stands_out or (sudden and step > WIDE_LANE_STEP_CYCLES)
    return slipped


@kernel
def find_breaks(
    time_s: Floats, phase_tecu: Floats, wide_lane_cycles: Floats, lock_lost: Bools, interval_s: float
) -> tuple[Bools, int]:
    """Return the rows at which a new arc starts, and how many of them are slips and not gaps."""
    starts, first, slips = np.zeros(len(time_s), np.bool_), 0, 0
    for last in range(1, len(time_s) + 1):
        if last == len(time_s) or time_s[last] - time_s[last - 1] > max(LONGEST_GAP_S, 1.5 * interval_s):
            rows = slice(first, last)
            starts[rows] = _slips(time_s[rows], phase_tecu[rows], wide_lane_cycles[rows], lock_lost[rows])
            slips += int(starts[rows].sum())
            starts[first], first = True, last
    return starts, slips
