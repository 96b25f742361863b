"""One station's observations to slant TEC."""

from collections.abc import Iterator

import numpy as np

from ionoweb.columns import Bools, Floats, Ints
from ionoweb.formats.records import Observations, SystemObservations
from ionoweb.gnss.bias_jumps import steady_arcs
from ionoweb.gnss.channels import measured_channel
from ionoweb.gnss.geometry import directions, look_angles, pierce_points
from ionoweb.gnss.orbits import Orbits, positions_m
from ionoweb.gnss.position import misplaced_satellites
from ionoweb.gnss.records import Arcs, CodeTies, Rejection, Sights, Station, StationTec
from ionoweb.gnss.sampling import on_grid
from ionoweb.gnss.selection import Selection, select_signals
from ionoweb.gnss.signals import BAND_PAIRS, FIRST_BEIDOU_3_PRN
from ionoweb.gnss.ties import code_ties
from ionoweb.gnss.tracks import LevelledArc, Tally, Track

NO_ORBIT = "no healthy orbit"
NO_CHANNEL = "GLONASS channel not in the header or a navigation file, and not clear from the data"
WRONG_ORBIT = "orbit does not fit the pseudoranges"

_Tie = tuple[str, str, str, float]


def _satellites(observations: Observations, system: str, tally: Tally) -> Iterator[tuple[int, Ints, Selection]]:
    """Yield each satellite's number, its rows that have all four signals, and those signals."""
    observed = observations.systems[system]
    # Receivers track other signals on BeiDou-3 than on BeiDou-2.
    newer = (observed.prn >= FIRST_BEIDOU_3_PRN) & (system == "C")
    for rows in (np.flatnonzero(~newer), np.flatnonzero(newer)):
        selection = select_signals(system, observed, rows)
        complete = rows[selection.complete] if selection else rows[:0]
        tally.reject("no code and phase on two frequencies", len(rows) - len(complete))
        if selection:
            complete = complete[np.argsort(observed.prn[complete], kind="stable")]
            for own in np.split(complete, np.flatnonzero(np.diff(observed.prn[complete])) + 1):
                yield int(observed.prn[own[0]]), own, selection


def _signals(observed: SystemObservations, rows: Ints, selection: Selection) -> tuple[Floats, Floats, Bools]:
    """Return the two codes, the two phases, and where either phase lost lock."""
    codes, phases = ([observed.codes.index(code) for code in pair] for pair in (selection.codes, selection.phases))
    values, lost = observed.values.take(rows, axis=0), observed.lock_lost.take(rows, axis=0)
    return values[:, codes], values[:, phases], lost[:, phases[0]] | lost[:, phases[1]]


def _tracks(
    observations: Observations, system: str, position_m: Floats, orbits: Orbits, mask_deg: float, tally: Tally
) -> Iterator[tuple[Track, list[_Tie]]]:
    observed = observations.systems[system]
    channels = observations.header.glonass_channels | orbits.glonass_channels
    misplaced = misplaced_satellites(observations, system, position_m, orbits)
    for prn, rows, selection in _satellites(observations, system, tally):
        satellite, time_s = f"{system}{prn:02d}", observations.time_s[observed.epoch[rows]]
        elevation_deg, azimuth_deg, range_m = look_angles(position_m, positions_m(orbits, satellite, time_s))
        if system == "R" and prn not in channels:
            code_m, phase_cycles, _ = _signals(observed, rows, selection)
            if (measured := measured_channel(code_m[:, 0], phase_cycles[:, 0])) is not None:
                channels[prn] = measured
        faults = {
            NO_ORBIT: np.isnan(range_m).all(),
            NO_CHANNEL: system == "R" and prn not in channels,
            WRONG_ORBIT: prn in misplaced,
        }
        if fault := next((reason for reason, holds in faults.items() if holds), ""):
            tally.reject_satellite(fault, satellite, len(rows))
            continue
        tally.reject(NO_ORBIT, np.isnan(range_m).sum())
        tally.reject("below the elevation mask", np.count_nonzero(elevation_deg < mask_deg))
        visible = elevation_deg >= mask_deg
        if len(rows := rows[visible]):
            channel, signals = channels[prn] if system == "R" else 0, _signals(observed, rows, selection)
            sky = elevation_deg[visible], azimuth_deg[visible], range_m[visible]
            track = Track(satellite, selection.codes, channel, time_s[visible], *signals, *sky)
            ties = code_ties(system, observed, rows, selection.codes, track.elevation_deg)
            yield track, [(satellite, *tie) for tie in ties]


def _sights(station: Station, arcs: list[LevelledArc], spacing_s: float) -> Sights:
    arc = np.repeat(np.arange(len(arcs)), [len(a.stec_tecu) for a in arcs])
    kept = on_grid(arc, np.concatenate([a.track.time_s for a in arcs]), spacing_s)
    time_s, elevation_deg, azimuth_deg, range_m = (
        np.concatenate([getattr(a.track, name) for a in arcs])[kept]
        for name in ("time_s", "elevation_deg", "azimuth_deg", "range_m")
    )
    rays = directions(station.lat_deg, station.lon_deg, elevation_deg, azimuth_deg)
    lat_deg, lon_deg = pierce_points(np.array(station.position_m), rays)
    stec_tecu = np.concatenate([a.stec_tecu for a in arcs])[kept]
    return Sights(arc[kept], time_s, elevation_deg, azimuth_deg, lat_deg, lon_deg, range_m, stec_tecu)


def _arc_table(arcs: list[LevelledArc]) -> Arcs:
    return Arcs(
        satellite=np.array([a.track.satellite for a in arcs]),
        obs1=np.array([a.track.codes[0] for a in arcs]),
        obs2=np.array([a.track.codes[1] for a in arcs]),
        channel=np.array([a.track.channel for a in arcs]),
        tecu_per_ns=np.array([a.tecu_per_ns for a in arcs]),
        level_sigma_tecu=np.array([a.level.sigma_tecu for a in arcs]),
    )


def _tie_table(ties: list[_Tie]) -> CodeTies:
    satellite, obs1, obs2 = (np.array([tie[column] for tie in ties], "U3") for column in range(3))
    return CodeTies(satellite, obs1, obs2, np.array([tie[3] for tie in ties], float))


def station_tec(
    station: Station, observations: Observations, orbits: Orbits, mask_deg: float, spacing_s: float, tally: Tally
) -> StationTec | None:
    """Return a station's levelled slant TEC every `spacing_s`, or None where it has no arc; `tally` then says why."""
    interval_s = float(np.median(np.diff(observations.time_s))) if len(observations.time_s) > 1 else spacing_s
    systems = [system for system in BAND_PAIRS if system in observations.systems]
    arcs: list[LevelledArc] = []
    ties: list[_Tie] = []
    for system in systems:
        found = list(_tracks(observations, system, np.array(station.position_m), orbits, mask_deg, tally))
        arcs += steady_arcs([track for track, _ in found], interval_s, tally)
        ties += [tie for _, own in found for tie in own]
    if not arcs:
        return None
    return StationTec(
        station=station,
        arcs=_arc_table(arcs),
        sights=_sights(station, arcs, spacing_s),
        ties=_tie_table(ties),
        observations=sum(len(observations.systems[system].prn) for system in systems),
        slips=tally.slips,
        code_noise_tecu=float(np.median([a.level.noise_tecu for a in arcs])),
        rejections=tuple(Rejection(reason, count) for reason, count in tally.rejected.most_common()),
        unused_satellites=tally.unused_satellites,
        notes=tuple(tally.notes),
    )
