"""One station's observations to slant TEC."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints
from ionoweb.formats.records import Observations, SystemObservations
from ionoweb.gnss.arcs.receiver import PairArcs, pair_arcs
from ionoweb.gnss.arcs.signal_checks import without_milliseconds
from ionoweb.gnss.arcs.tally import BELOW_MASK, NO_CHANNEL, NO_ORBIT, NO_SIGNALS, WRONG_ORBIT, Tally
from ionoweb.gnss.arcs.tracks import LevelledArc, Track
from ionoweb.gnss.bias_spans import spans_around
from ionoweb.gnss.disturbances.phase import Phase, packed, rows_at
from ionoweb.gnss.disturbances.roti import roti_tecu_min
from ionoweb.gnss.geometry import directions, look_angles, pierce_points
from ionoweb.gnss.orbits.table import Orbits, positions_m
from ionoweb.gnss.records import Arcs, IntraFrequencyMeans, LevelledTec, Rejection, Station, StationTec
from ionoweb.gnss.sampling import on_grid
from ionoweb.gnss.signals import BAND_PAIRS
from ionoweb.gnss.station.channels import measured_channel
from ionoweb.gnss.station.further_codes import further_codes
from ionoweb.gnss.station.intra_frequency import intra_frequency_means
from ionoweb.gnss.station.phase import continuous_phase
from ionoweb.gnss.station.position import misplaced_satellites
from ionoweb.gnss.station.selection import SignalSelection, selections

_Mean = tuple[str, str, str, float]


def _signals(observed: SystemObservations, rows: Ints, selection: SignalSelection) -> tuple[Floats, Floats, Bools]:
    """Return the two codes, the two phases, and where either phase lost lock."""
    codes, phases = ([observed.codes.index(code) for code in pair] for pair in (selection.codes, selection.phases))
    values, lost = observed.values.take(rows, axis=0), observed.lock_lost.take(rows, axis=0)
    return values[:, codes], values[:, phases], lost[:, phases[0]] | lost[:, phases[1]]


@dataclass(frozen=True)
class _Constellation:
    """One system's observations at a station, with all that turns them into tracks."""

    system: str
    observed: SystemObservations
    epochs_s: Floats
    position_m: Floats
    orbits: Orbits
    channels: dict[int, int]
    misplaced: set[int]
    mask_deg: float

    def _track(self, rows: Ints, selection: SignalSelection, tally: Tally) -> tuple[Track, list[_Mean]] | None:
        system, observed, channels = self.system, self.observed, self.channels
        prn, time_s = int(observed.prn[rows[0]]), self.epochs_s[observed.epoch[rows]]
        satellite = f"{system}{prn:02d}"
        elevation_deg, azimuth_deg, range_m = look_angles(self.position_m, positions_m(self.orbits, satellite, time_s))
        if system == "R":
            code_m, phase_cycles, _ = _signals(observed, rows, selection)
            if (measured := measured_channel(code_m[:, 0], phase_cycles[:, 0])) is not None:
                if channels.setdefault(prn, measured) != measured:
                    tally.notes.append(f"{satellite} is on channel {measured}, and not on {channels[prn]} as stated.")
                channels[prn] = measured
        faults = {
            NO_ORBIT: np.isnan(range_m).all(),
            NO_CHANNEL: system == "R" and prn not in channels,
            WRONG_ORBIT: prn in self.misplaced,
        }
        if fault := next((reason for reason, holds in faults.items() if holds), ""):
            tally.reject(fault, len(rows), satellite)
            return None
        tally.reject(NO_ORBIT, np.isnan(range_m).sum(), satellite)
        tally.reject(BELOW_MASK, np.count_nonzero(elevation_deg < self.mask_deg), satellite)
        visible = elevation_deg >= self.mask_deg
        if not len(rows := rows[visible]):
            return None
        channel, signals = channels[prn] if system == "R" else 0, _signals(observed, rows, selection)
        sky = elevation_deg[visible], azimuth_deg[visible], range_m[visible]
        track = Track(satellite, selection.codes, channel, time_s[visible], *signals, *sky)
        return track, [
            (satellite, *mean) for mean in intra_frequency_means(system, observed, rows, selection.codes, sky[0])
        ]

    def tracks(self, tally: Tally) -> Iterator[list[tuple[Track, list[_Mean]]]]:
        """Yield the tracks of each pair of codes."""
        prn, by_codes = self.observed.prn, {}  # type: ignore[var-annotated]
        left = np.bincount(prn)
        for selection, rows in selections(self.system, self.observed, len(self.epochs_s)):
            left -= np.bincount(prn[rows], minlength=len(left))
            for own in np.split(rows, np.flatnonzero(np.diff(prn[rows])) + 1):
                if found := self._track(own, selection, tally):
                    by_codes.setdefault(selection.codes, []).append(found)
        for number in np.flatnonzero(left):
            tally.reject(NO_SIGNALS, left[number], f"{self.system}{number:02d}")
        yield from by_codes.values()


def _slant_tec(
    station: Station, arcs: Sequence[LevelledArc], spacing_s: float, phase: Phase, tracked: list[str]
) -> tuple[LevelledTec, Floats]:
    """Return the lines of sight, and each arc's highest ROTI."""
    arc = np.repeat(np.arange(len(arcs)), [len(each.arc.time_s) for each in arcs])
    all_s, stec_tecu = np.concatenate([each.arc.time_s for each in arcs]), np.concatenate([a.stec_tecu for a in arcs])
    kept = on_grid(arc, all_s, spacing_s)
    elevation_deg, azimuth_deg, range_m = (
        np.concatenate([getattr(each.arc, name) for each in arcs])[kept]
        for name in ("elevation_deg", "azimuth_deg", "range_m")
    )
    rays = directions(station.lat_deg, station.lon_deg, elevation_deg, azimuth_deg)
    place = pierce_points(np.array(station.position_m), rays)
    _, numbers = np.unique([*tracked, *(each.arc.satellite for each in arcs)], return_inverse=True)
    roti = roti_tecu_min(phase)[rows_at(phase, numbers, numbers[len(tracked) :][arc], all_s)]
    highest = np.fmax.reduceat(roti, np.flatnonzero(np.diff(arc, prepend=-1)))
    slant_tec = LevelledTec(
        arc[kept], all_s[kept], elevation_deg, azimuth_deg, *place, range_m, stec_tecu[kept], roti[kept]
    )
    return slant_tec, np.nan_to_num(highest)


def _arc_table(arcs: Sequence[LevelledArc], highest_roti: Floats, changes_s: Sequence[Sequence[float]]) -> Arcs:
    first_s, last_s = np.array([each.arc.time_s[[0, -1]] for each in arcs]).T
    return Arcs(
        satellite=np.array([each.arc.satellite for each in arcs]),
        obs1=np.array([each.arc.codes[0] for each in arcs]),
        obs2=np.array([each.arc.codes[1] for each in arcs]),
        channel=np.array([each.arc.channel for each in arcs]),
        tecu_per_ns=np.array([each.arc.tecu_per_ns for each in arcs]),
        level_sigma_tecu=np.array([each.level.sigma_tecu for each in arcs]),
        roti_tecu_min=highest_roti,
        first_s=first_s,
        last_s=last_s,
        receiver_span_s=np.array(list(map(spans_around, first_s, changes_s))),
        satellite_span_s=spans_around(first_s, ()),
        svn=np.full(len(arcs), "", "U4"),
    )


def _mean_table(means: list[_Mean]) -> IntraFrequencyMeans:
    satellite, obs1, obs2 = (np.array([mean[column] for mean in means], "U3") for column in range(3))
    return IntraFrequencyMeans(satellite, obs1, obs2, np.array([mean[3] for mean in means], float))


def station_tec(
    station: Station,
    observations: Observations,
    orbits: Orbits,
    mask_deg: float,
    spacing_s: float,
    tally: Tally,
    further: bool = False,
) -> StationTec | None:
    """Return a station's levelled slant TEC every `spacing_s`, or None where it has no arc; `tally` then says why."""
    epochs_s, position_m = observations.time_s, np.array(station.position_m)
    interval_s = float(np.median(np.diff(epochs_s))) if len(epochs_s) > 1 else spacing_s
    systems = [system for system in BAND_PAIRS if system in observations.systems]
    channels = observations.header.glonass_channels | orbits.glonass_channels
    swaps_s = [span.start_s for span in observations.receivers[1:]]
    pairs: list[PairArcs] = []
    intra_frequency: list[_Mean] = []
    columns: dict[str, SystemObservations] = {}
    for system in systems:
        misplaced = misplaced_satellites(observations, system, position_m, orbits)
        observed = columns[system] = without_milliseconds(system, observations.systems[system], tally.notes)
        seen = _Constellation(system, observed, epochs_s, position_m, orbits, channels, misplaced, mask_deg)
        for found in seen.tracks(tally):
            pairs.append(pair := pair_arcs([track for track, _ in found], swaps_s, interval_s, tally))
            intra_frequency += [mean for _, own in found for mean in own if pair.sound_codes]
    owned = [(each, pair.changes_s) for pair in pairs for each in pair.arcs]
    if not owned:
        return None
    owned.sort(key=lambda one: (systems.index(one[0].arc.satellite[0]), one[0].arc.satellite, one[0].arc.time_s[0]))
    arcs, changes_s = zip(*owned, strict=True)
    phase, tracked = continuous_phase([track for pair in pairs for track in pair.tracks], interval_s)
    slant_tec, highest_roti = _slant_tec(station, arcs, spacing_s, phase, tracked)
    return StationTec(
        station=station,
        arcs=_arc_table(arcs, highest_roti, changes_s),
        slant_tec=slant_tec,
        intra_frequency=_mean_table(intra_frequency),
        observations=sum(len(observations.systems[system].prn) for system in systems),
        slips=tally.slips,
        code_noise_tecu=float(np.median([each.level.noise_tecu for each in arcs])),
        rejections=tuple(Rejection(reason, count) for reason, count in tally.rejected.most_common()),
        unused_satellites=tally.unused_satellites({each.arc.satellite for each in arcs}),
        notes=tuple(tally.notes),
        jumps=tuple(jump for pair in pairs for jump in pair.jumps),
        phase=packed(station, tracked, interval_s, phase),
        further=further_codes(columns, epochs_s, interval_s, pairs, arcs) if further else None,
    )
