"""The global adjustment of a day, read out as biases, calibrated slant TEC and parts of the report."""

from dataclasses import dataclass, replace

import numpy as np

from ionoweb.common.columns import Bools, Floats, take
from ionoweb.errors import InputError
from ionoweb.estimation.configuration import CONFIGURATIONS
from ionoweb.estimation.global_model.adjustment import Adjustment, Observed
from ionoweb.estimation.global_model.bias_results import (
    DayBiases,
    StationBiases,
    estimated_biases,
    satellite_rows,
    station_biases,
)
from ionoweb.estimation.global_model.solution import Solution
from ionoweb.estimation.joining.adjustment import JoinedAdjustment
from ionoweb.estimation.least_squares.equations import residuals
from ionoweb.estimation.signals.qzss import Mapped, sound_qzss, with_qzss, without_qzss
from ionoweb.formats.bias_rows import bias_table
from ionoweb.formats.records import Biases
from ionoweb.gnss.arcs.tally import OUTLYING_ARC, UNKNOWN_BIAS
from ionoweb.gnss.bias_spans import with_changes
from ionoweb.gnss.geometry import mapping_factor
from ionoweb.gnss.records import Rejection, StationTec
from ionoweb.gnss.signals import QZSS, SYSTEM_NAMES
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.inputs.spans import day_span, length_s, united
from ionoweb.pipeline.methods.datum_notes import change_warnings, describe_datum
from ionoweb.pipeline.methods.hold_out import choose_test_stations
from ionoweb.pipeline.methods.joining.seams import join_neighbours
from ionoweb.pipeline.methods.swarm_results import restrain_swarm, without_swarm
from ionoweb.pipeline.plans import Progress
from ionoweb.pipeline.registry import ADJUSTING
from ionoweb.pipeline.report import Group, Joins, StationReport
from ionoweb.pipeline.results import CalibratedTec
from ionoweb.pipeline.station.stage import READ_INTERVAL_S


def calibrate(tec: StationTec, arc_bias_ns: Floats, model_vtec_tecu: Floats, arc_used: Bools) -> CalibratedTec:
    """Return the slant TEC of the arcs whose bias is known. `model_vtec_tecu` is the map at every pierce point."""
    slant_tec, arc = tec.slant_tec, tec.slant_tec.arc
    mapping = mapping_factor(slant_tec.elevation_deg)
    stec_tecu = slant_tec.stec_tecu + (tec.arcs.tecu_per_ns * arc_bias_ns)[arc]
    calibrated = CalibratedTec(
        station=tec.station,
        satellite=tec.arcs.satellite[arc],
        arc=arc,
        time_s=slant_tec.time_s,
        elevation_deg=slant_tec.elevation_deg,
        azimuth_deg=slant_tec.azimuth_deg,
        pierce_lat_deg=slant_tec.pierce_lat_deg,
        pierce_lon_deg=slant_tec.pierce_lon_deg,
        stec_tecu=stec_tecu,
        vtec_tecu=stec_tecu / mapping,
        residual_tecu=stec_tecu - mapping * model_vtec_tecu,
        used=arc_used[arc],
    )
    return take(calibrated, np.isfinite(stec_tecu))


def _observations(time_s: Floats, arc: np.ndarray) -> int:
    """Return about how many observations lie behind these lines of sight."""
    return round(float(np.sum(np.diff(time_s)[np.diff(arc) == 0])) / READ_INTERVAL_S) + len(np.unique(arc))


def station_report(tec: StationTec, slant_tec: CalibratedTec, held_out: bool) -> StationReport:
    """Return the station's signals, its quality, and what was rejected at any stage."""
    arcs, unknown = tec.arcs, ~np.isin(tec.slant_tec.arc, slant_tec.arc)
    outlying = ~slant_tec.used & (not held_out)
    later = (
        Rejection(UNKNOWN_BIAS, _observations(tec.slant_tec.time_s[unknown], tec.slant_tec.arc[unknown])),
        Rejection(OUTLYING_ARC, _observations(slant_tec.time_s[outlying], slant_tec.arc[outlying])),
    )
    residual_tecu = slant_tec.residual_tecu[~outlying & np.isfinite(slant_tec.residual_tecu)]
    signals = {f"{s[0]} {obs1}-{obs2}" for s, obs1, obs2 in zip(arcs.satellite, arcs.obs1, arcs.obs2, strict=True)}
    used, calibrated = (
        set(arcs.satellite[np.unique(slant_tec.arc[rows])].tolist()) for rows in (~outlying, slice(None))
    )
    lost = {OUTLYING_ARC: calibrated - used, UNKNOWN_BIAS: set(arcs.satellite.tolist()) - calibrated}
    tracked_s = zip(arcs.first_s.tolist(), arcs.last_s.tolist(), strict=True)
    return StationReport(
        station=tec.station,
        signals=tuple(sorted(signals, key=lambda signal: ([*SYSTEM_NAMES].index(signal[0]), signal))),
        hours=min(length_s(united(tracked_s, READ_INTERVAL_S / 2)) / 3600, 24.0),
        observations=tec.observations,
        arcs=len(arcs.satellite),
        slips=tec.slips,
        code_noise_tecu=tec.code_noise_tecu,
        normal_points=int(slant_tec.used.sum()),
        residual_rms_tecu=float(np.sqrt(np.mean(residual_tecu**2))) if len(residual_tecu) else np.nan,
        held_out=held_out,
        rejections=(*tec.rejections, *(rejection for rejection in later if rejection.count)),
        notes=tec.notes,
        satellites_used=tuple(sorted(used)),
        satellites_not_used=tec.unused_satellites | {why: tuple(sorted(names)) for why, names in lost.items() if names},
    )


PUBLISHED_STATIONS = 100
LOWEST_STEC_TECU = -5.0  # an arc that lies below this has a faulty code, however uncertain its level


@dataclass(frozen=True)
class Joint:
    adjustment: JoinedAdjustment
    without_swarm: JoinedAdjustment
    biases: Biases
    datum: str
    tecs: tuple[StationTec, ...]  # the input stations, with the changes of satellites that the data showed
    slant_tec: tuple[CalibratedTec, ...]  # in the order of the input stations
    stations: tuple[StationReport, ...]
    test_stations: tuple[str, ...]  # named by the user and never used, or else chosen, and used in the final map
    main_biases: DayBiases  # of the pairs that give the TEC, with those of the test stations
    joins: Joins | None = None

    def test_solution(self) -> Solution:
        """Return the solution that the test stations did not enter."""
        entered = any(name in self.adjustment.ground for name in self.test_stations)
        return self.adjustment.without_test_stations() if entered else self.adjustment.solution

    def calibrated_by(self, solution: Solution, left_out: tuple[str, ...]) -> "Joint":
        """Return this with the slant TEC on the biases of another solution, which did not use some stations."""
        change = solution.estimate.border - self.adjustment.solution.estimate.border
        change[solution.field.columns] = 0
        shifted = []
        for tec, own in zip(self.tecs, self.slant_tec, strict=True):
            arc_tecu, name = np.zeros(len(tec.arcs.satellite)), tec.station.name
            if rows := self.adjustment.ground.get(name):
                arc_tecu[rows.arc] = np.sum(rows.weights * change[rows.columns], axis=1)
            shifted.append(
                replace(own, stec_tecu=own.stec_tecu - arc_tecu[own.arc], used=own.used & (name not in left_out))
            )
        return replace(self, slant_tec=tuple(shifted))

    def test_tec(self) -> list[CalibratedTec]:
        return [take(own, own.for_maps) for own in self.slant_tec if own.station.name in self.test_stations]


def _warn_about_preset(inputs: DayInputs, stations: int) -> None:
    if inputs.settings.preset != "published":
        return
    if inputs.settings.background != "iri2016":
        inputs.warnings.append("The published method starts from IRI-2016. Choose that background to match it fully.")
    if stations < PUBLISHED_STATIONS:
        inputs.warnings.append(
            f"The published method was made for hundreds of stations. With {stations} it rings in the gaps."
        )


def _mapped(tec: StationTec, solution: Solution) -> Mapped:
    slant_tec, mapping = tec.slant_tec, mapping_factor(tec.slant_tec.elevation_deg)
    places = solution.field.places(slant_tec.time_s, slant_tec.pierce_lat_deg, slant_tec.pierce_lon_deg)
    vtec_tecu = solution.vtec_tecu(places) + solution.field.slant_excess_tecu(tec.station, slant_tec, places) / mapping
    return Mapped(tec, vtec_tecu, mapping * solution.noise_factor * solution.field.roughness_tecu(places))


def _calibrated(
    mapped: Mapped, adjustment: Adjustment, biases: DayBiases, held_out: bool
) -> tuple[CalibratedTec, StationBiases]:
    tec, vtec_tecu = mapped.tec, mapped.vtec_tecu
    solution, slant_tec, station = adjustment.solution, tec.slant_tec, tec.station
    used, sigma_tecu = np.zeros(len(tec.arcs.satellite), bool), np.nan
    if station.name in adjustment.ground:
        used[adjustment.ground[station.name].arc] = True
    else:
        time_s = np.linspace(slant_tec.time_s.min(), slant_tec.time_s.max(), 12)
        overhead = solution.field.places(time_s, np.full(12, station.lat_deg), np.full(12, station.lon_deg))
        sigma_tecu = float(np.sqrt(solution.variance(overhead).mean()))
    if not held_out and all(key.satellite[0] != QZSS for key in adjustment.satellites.column):
        used |= sound_qzss(mapped, biases)
    sound = used | (station.name not in adjustment.ground)
    own = station_biases(tec, biases, vtec_tecu, sigma_tecu, sound)
    stec_tecu = (
        np.bincount(slant_tec.arc, slant_tec.stec_tecu) / np.bincount(slant_tec.arc) + tec.arcs.tecu_per_ns * own.arc_ns
    )
    negative = used & (stec_tecu < LOWEST_STEC_TECU)
    used, sound = used & ~negative, sound & ~negative
    # An outlier's phase is sound and its code is not, so the map gives it a better level than the code does.
    return calibrate(tec, np.where(sound, own.arc_ns, own.mapped_ns), vtec_tecu, used), own


def adjust(inputs: DayInputs, progress: Progress, test_stations: tuple[str, ...] | None = None) -> Joint:
    """Return the joint adjustment of all stations but the test stations that the settings name.

    If they name none, `test_stations` or else a sample of all can be left out afterwards.
    """
    settings = inputs.settings
    used = [tec for tec in inputs.stations if tec.station.name not in settings.hold_out]
    if not used:
        raise InputError(f"Only the test stations ({', '.join(settings.hold_out)}) are usable. Name fewer.")
    _warn_about_preset(inputs, len(used))
    if test_stations is None:
        test_stations = () if settings.hold_out else choose_test_stations(used)
    observed = Observed(
        inputs.day, inputs.background, without_qzss(used), inputs.sources, inputs.code_biases, inputs.satellite_biases
    )
    adjustment = JoinedAdjustment(
        observed, CONFIGURATIONS[settings.preset], test_stations, lambda share: progress(ADJUSTING, share)
    )
    ground = without_swarm(adjustment)
    if ground is not adjustment and adjustment.configuration.swarm_share:
        inputs.warnings.extend(restrain_swarm(adjustment, ground))
    joins = join_neighbours(inputs, adjustment)
    ground = without_swarm(adjustment) if adjustment.seams else ground
    # Swarm shows the map a plasmasphere that the stations' single layer maps badly, and that would move their biases.
    levelling = ground if adjustment.configuration.swarm_share else adjustment
    datum, biases, tecs = describe_datum(inputs, adjustment), estimated_biases(levelling), inputs.stations
    inputs.warnings.extend(change_warnings(adjustment))
    for change in adjustment.changes:
        tecs = tuple(with_changes(tec, {change.satellite: [change.time_s]}, same_vehicle=False) for tec in tecs)
    mapped = [_mapped(levelling.relevelled(tec), levelling.solution) for tec in tecs]
    biases = with_qzss(biases, mapped, settings.hold_out, inputs.satellite_biases if adjustment.given.held_ns else None)
    rows, slant_tec, reports, main = satellite_rows(biases), [], [], DayBiases(biases.satellites, {})
    for tec, along in zip(tecs, mapped, strict=True):
        calibrated, own = _calibrated(along, levelling, biases, tec.station.name in settings.hold_out)
        rows += own.rows
        main.receivers.update(own.receivers)
        slant_tec.append(calibrated)
        reports.append(station_report(tec, calibrated, tec.station.name in settings.hold_out))
    start_s, end_s = day_span(inputs.day)
    table = bias_table(row._replace(start_s=max(row.start_s, start_s), end_s=min(row.end_s, end_s)) for row in rows)
    tested = settings.hold_out or test_stations
    return Joint(adjustment, ground, table, datum, tecs, tuple(slant_tec), tuple(reports), tested, main, joins)


def group_reports(joint: Joint) -> tuple[Group, ...]:
    """Return each Helmert group's weight and the RMS of its residuals."""
    adjustment = joint.adjustment
    letters = {name: system for system, name in SYSTEM_NAMES.items()}

    def rms_tecu(name: str) -> float:
        if name in adjustment.source_equations:
            values = residuals(adjustment.source_equations[name], adjustment.solution.estimate)
        else:
            own = (s.residual_tecu[s.used & (s.satellite.astype("U1") == letters[name])] for s in joint.slant_tec)
            values = np.concatenate(list(own))
        return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan

    first, sources = adjustment.leading_group, {source.name: source for source in adjustment.sources}
    return tuple(
        Group(
            group.name,
            group.count,
            group.redundancy,
            group.variance**0.5,
            group.weight / first.weight,
            rms_tecu(group.name),
            sources[group.name].read(adjustment.solution.estimate) if group.name in sources else {},
        )
        for group in adjustment.groups
    )
