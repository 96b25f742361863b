"""The global adjustment of a day, read out as biases, calibrated sights and parts of the report."""

from dataclasses import dataclass

import numpy as np

from ionoweb.errors import InputError
from ionoweb.estimation.adjustment import Adjustment, Observed
from ionoweb.estimation.bias_results import DayBiases, read_biases, satellite_rows, station_biases
from ionoweb.estimation.datum import BEIDOU, ZERO_MEAN
from ionoweb.estimation.equations import residuals
from ionoweb.estimation.recipe import RECIPES
from ionoweb.estimation.solution import Solution
from ionoweb.formats.bias_rows import BiasRow, bias_table
from ionoweb.formats.epochs import DAY_S
from ionoweb.formats.records import Biases
from ionoweb.gnss.geometry import mapping_factor
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.pipeline.calibration import calibrate, station_report
from ionoweb.pipeline.day_inputs import DayInputs
from ionoweb.pipeline.hold_out import choose_test_stations
from ionoweb.pipeline.plans import Progress
from ionoweb.pipeline.report import Group, StationReport
from ionoweb.pipeline.results import CalibratedSights

ADJUSTING = "Adjusting"
PUBLISHED_STATIONS = 100


@dataclass(frozen=True)
class Joint:
    adjustment: Adjustment
    biases: Biases
    datum: str
    sights: tuple[CalibratedSights, ...]  # in the order of the input stations
    stations: tuple[StationReport, ...]
    test_stations: tuple[str, ...]  # named by the user and never used, or else chosen and spared

    def test_solution(self) -> Solution:
        """Return the solution that the test stations did not enter."""
        spared = any(name in self.adjustment.ground for name in self.test_stations)
        return self.adjustment.without_spared() if spared else self.adjustment.solution

    def test_sights(self) -> list[CalibratedSights]:
        return [sights for sights in self.sights if sights.station.name in self.test_stations]


def _datum(inputs: DayInputs, adjustment: Adjustment) -> str:
    if inputs.satellite_biases is None:
        return " ".join([ZERO_MEAN, *[BEIDOU] * any(key[1] == "C3" for key in adjustment.receivers.column)])
    name, satellites = inputs.file_name(inputs.settings.satellite_biases), adjustment.satellites
    if not satellites.fixed_ns:
        pairs = sorted({f"{satellite[0]} {obs1}-{obs2}" for satellite, obs1, obs2 in satellites.column})
        raise InputError(
            f"{name} has no satellite bias for the signals in use ({', '.join(pairs)}). Give another file."
        )
    free = sorted({key[0] for key in satellites.column} - {key[0] for key in satellites.fixed_ns})
    if free:
        inputs.warnings.append(f"{name} has no bias for the signals of {' '.join(free)}, so theirs were estimated.")
    held = ", ".join(
        label for system, label in SYSTEM_NAMES.items() if any(k[0][0] == system for k in satellites.fixed_ns)
    )
    others = " Signal pairs that it lacks altogether have a mean of zero over the satellites listed." * bool(free)
    return f"The satellite biases of {held} are held at the values in {name}.{others}"


def _warn_about_preset(inputs: DayInputs, stations: int) -> None:
    if inputs.settings.preset != "published":
        return
    if inputs.settings.background != "iri2016":
        inputs.warnings.append("The published method starts from IRI-2016. Choose that background to match it fully.")
    if stations < PUBLISHED_STATIONS:
        inputs.warnings.append(
            f"The published method was made for hundreds of stations. With {stations} it rings in the gaps."
        )


def _calibrated(tec: StationTec, adjustment: Adjustment, biases: DayBiases) -> tuple[CalibratedSights, list[BiasRow]]:
    solution, sights, station = adjustment.solution, tec.sights, tec.station
    places = solution.field.places(sights.time_s, sights.pierce_lat_deg, sights.pierce_lon_deg)
    excess_tecu = solution.field.slant_excess_tecu(station, sights, places)
    vtec_tecu = solution.vtec_tecu(places) + excess_tecu / mapping_factor(sights.elevation_deg)
    used, sigma_tecu = np.zeros(len(tec.arcs.satellite), bool), np.nan
    if station.name in adjustment.ground:
        used[adjustment.ground[station.name].arc] = True
    else:
        time_s = np.linspace(sights.time_s.min(), sights.time_s.max(), 12)
        overhead = solution.field.places(time_s, np.full(12, station.lat_deg), np.full(12, station.lon_deg))
        sigma_tecu = float(np.sqrt(solution.variance(overhead).mean()))
    own = station_biases(tec, biases, vtec_tecu, sigma_tecu)
    return calibrate(tec, own.arc_ns, vtec_tecu, used), own.rows


def adjust(inputs: DayInputs, progress: Progress) -> Joint:
    """Return the joint adjustment of all stations but those that the settings leave out."""
    settings = inputs.settings
    used = [tec for tec in inputs.stations if tec.station.name not in settings.hold_out]
    if not used:
        raise InputError(f"Only the stations left out ({', '.join(settings.hold_out)}) are usable. Leave out fewer.")
    _warn_about_preset(inputs, len(used))
    spared = () if settings.hold_out else choose_test_stations(used)
    observed = Observed(inputs.day, inputs.background, used, inputs.swarm, inputs.code_biases, inputs.satellite_biases)
    adjustment = Adjustment(observed, RECIPES[settings.preset], spared, lambda share: progress(ADJUSTING, share))
    datum, biases = _datum(inputs, adjustment), read_biases(adjustment)
    rows, sights, reports = satellite_rows(biases), [], []
    for tec in inputs.stations:
        calibrated, own_rows = _calibrated(tec, adjustment, biases)
        rows += own_rows
        sights.append(calibrated)
        reports.append(station_report(tec, calibrated, tec.station.name in settings.hold_out))
    start_s = adjustment.field.start_s
    table = bias_table(row._replace(start_s=start_s, end_s=start_s + DAY_S) for row in rows)
    return Joint(adjustment, table, datum, tuple(sights), tuple(reports), settings.hold_out or spared)


def group_reports(joint: Joint) -> tuple[Group, ...]:
    """Return each Helmert group's weight and the RMS of its residuals."""
    adjustment = joint.adjustment
    letters = {name: system for system, name in SYSTEM_NAMES.items()}

    def rms_tecu(name: str) -> float:
        if name in adjustment.space:
            values = residuals(adjustment.space[name], adjustment.solution.estimate)
        else:
            own = (s.residual_tecu[s.used & (s.satellite.astype("U1") == letters[name])] for s in joint.sights)
            values = np.concatenate(list(own))
        return float(np.sqrt(np.mean(values**2)))

    first = adjustment.groups[0]
    return tuple(
        Group(
            group.name,
            group.count,
            group.redundancy,
            group.variance**0.5,
            group.weight / first.weight,
            rms_tecu(group.name),
        )
        for group in adjustment.groups
    )
