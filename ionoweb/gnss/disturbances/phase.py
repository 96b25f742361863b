"""A station's geometry-free phase at every epoch, and the compact form in which it is handed on and stored."""

from dataclasses import dataclass

import numpy as np
from isal import isal_zlib

from ionoweb.common.columns import Bools, Floats, Ints
from ionoweb.gnss.records import Station, StationPhase

# Counts in a second, a degree, a degree, a TECU and a flag. The phase's own noise is ten times its unit.
_COUNTS = np.array([1000.0, 100.0, 100.0, 1000.0, 1.0])[:, None]


@dataclass(frozen=True)
class Phase:
    """Lines of sight, sorted by track and time. A track follows one satellite until a gap, and runs through slips."""

    track: Ints
    time_s: Floats
    elevation_deg: Floats
    azimuth_deg: Floats
    stec_tecu: Floats  # from zero at the track's start, with the slips bridged
    measured: Bools  # whether the change since the row before is the ionosphere's over one sampling interval


def packed(station: Station, satellites: list[str], interval_s: float, phase: Phase) -> StationPhase:
    """Return the rows in about three bytes each. `satellites` names each track's."""
    start_s = float(np.floor(phase.time_s.min()))
    columns = [phase.time_s - start_s, phase.elevation_deg, phase.azimuth_deg, phase.stec_tecu, phase.measured]
    steps = np.diff(np.rint(np.array(columns) * _COUNTS).astype(np.int32), prepend=np.int32(0))
    # Steps are small, so with the sign in the lowest bit their upper bytes are zero. Those are stored together.
    planes = ((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    data = np.frombuffer(isal_zlib.compress(planes.tobytes(), 1), np.uint8)
    return StationPhase(station, interval_s, start_s, np.array(satellites), np.bincount(phase.track), data)


def unpacked(stored: StationPhase) -> Phase:
    """Return the rows that `packed` was given, to a thousandth of a TECU and a hundredth of a degree."""
    planes = np.frombuffer(isal_zlib.decompress(stored.data.tobytes()), np.uint8).reshape(4, -1)
    folded = np.column_stack(list(planes)).view("<u4").reshape(len(_COUNTS), -1)
    steps = (folded >> 1).astype(np.int32) ^ -(folded & 1).astype(np.int32)
    time_s, elevation_deg, azimuth_deg, stec_tecu, measured = np.cumsum(steps, axis=1, dtype=np.int32) / _COUNTS
    track = np.repeat(np.arange(len(stored.rows)), stored.rows)
    return Phase(track, stored.start_s + time_s, elevation_deg, azimuth_deg, stec_tecu, measured > 0)


def along_tracks_s(track: Ints, time_s: Floats) -> Floats:
    """Return times that rise through all rows, with days between one track and the next."""
    return track * 1e6 + (time_s - time_s[:1])


def rows_at(phase: Phase, track_satellite: Ints, satellite: Ints, time_s: Floats) -> Ints:
    """Return the row of each satellite and time, or -1. The satellites are numbered alike for tracks and questions."""
    own_s, asked_s = track_satellite[phase.track] * 1e6 + phase.time_s, satellite * 1e6 + time_s
    order = np.argsort(own_s, kind="stable")
    rows = order[np.minimum(np.searchsorted(own_s[order], asked_s - 0.01), len(order) - 1)]
    return np.where(np.abs(own_s[rows] - asked_s) < 0.01, rows, -1)
