"""The nowcast: calibrated slant TEC assimilated into the background epoch by epoch, and forecasts from the last."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.common.phrases import clock
from ionoweb.estimation.global_model.solution import Grid
from ionoweb.estimation.regional.configuration import nowcast_configuration
from ionoweb.estimation.regional.field import Assimilation, BackgroundAt
from ionoweb.estimation.regional.published_analysis import published_analyses
from ionoweb.formats.bias_rows import span_s
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.records import Biases, Maps
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.gnss.sampling import NORMAL_POINT_S, TOLERANCE_S
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.methods.forecast_skill import LEADS_H, Analysis, LeadSkill, SkillTest
from ionoweb.pipeline.methods.joint import Joint
from ionoweb.pipeline.methods.known_biases import BiasSources, adjust_with_known
from ionoweb.pipeline.methods.region import (
    Coverage,
    RegionReport,
    against_maps,
    at_nodes,
    describe_region,
    filter_epochs_s,
    gather_departures,
    region_grid,
    step_s,
    survey_region,
    with_coverage,
    without,
)
from ionoweb.pipeline.methods.swarm_results import swarm_tracks
from ionoweb.pipeline.plans import Progress
from ionoweb.pipeline.registry import MAPPING, VALIDATING
from ionoweb.pipeline.report import Verdict
from ionoweb.pipeline.reporting.checks import reference_layer, validate
from ionoweb.pipeline.reporting.summary import build_report
from ionoweb.pipeline.reporting.verdict import map_verdict, remarked
from ionoweb.pipeline.results import CalibratedTec, DayResult, MapLayers

# An error common to the receivers' biases shifts the whole map, and no innovation shows it.
TECU_PER_BIAS_NS = 2.0


@dataclass(frozen=True)
class Forecast:
    lead_h: float
    time: str


@dataclass(frozen=True)
class NowcastReport(RegionReport):
    key: ClassVar[str] = "nowcast"
    last_analysis: str
    analyses: int
    forecasts: list[Forecast]
    receiver_biases: BiasSources
    test_stations: list[str]
    skill: list[LeadSkill]


@dataclass(frozen=True)
class _Pass:
    layers: MapLayers
    skills: list[LeadSkill]


def _analysis_grid(inputs: DayInputs, day: Grid, coverage: Coverage) -> Grid:
    """Return the grid with the epochs up to the cut-off, or up to the end of the data if that comes first."""
    start_s, until = day.time_s[0], inputs.settings.until
    last_s = max(tec.slant_tec.time_s.max() for tec in inputs.stations if tec.station.name in coverage.seeing)
    hours, minutes = map(int, (until or "24:00").split(":"))
    cutoff_s = start_s + 3600 * hours + 60 * minutes
    end_s = max(min(last_s + TOLERANCE_S, cutoff_s) // NORMAL_POINT_S * NORMAL_POINT_S, start_s + NORMAL_POINT_S)
    if until and cutoff_s - end_s > 2 * NORMAL_POINT_S:
        inputs.warnings.append(
            f"The data of the region end at {clock(end_s - start_s)}, before {until}. Forecasts start from there."
        )
    return replace(day, time_s=np.append(day.time_s[day.time_s < end_s], end_s))


def _warn_of_hindsight(inputs: DayInputs, end_s: float) -> None:
    settings = inputs.settings
    files = (settings.receiver_biases, inputs.receiver_biases), (settings.satellite_biases, inputs.satellite_biases)
    inputs.warnings.extend(
        f"{inputs.file_name(key)} covers times after the last analysis, so it may bring later data in. "
        "For a true nowcast give an earlier day's biases."
        for key, biases in files
        if biases is not None and span_s(biases)[1] > end_s
    )


def level_sigma_tecu(tables: Sequence[Biases], stations: Collection[str]) -> float:
    """Return the uncertainty of the map's level, from each station's best bias in the first table that lists it."""
    listed = (
        [table.sigma_ns[own].min() for table in tables if (own := table.station == name).any()] for name in stations
    )
    return TECU_PER_BIAS_NS * float(np.median([best_ns[0] for best_ns in listed if best_ns]))


def analysis_fields(
    grid: Grid, analysis: Analysis, background: BackgroundAt, level_tecu: float, lead_s: float = 0.0
) -> Floats:
    """Return VTEC, its RMS, the background and the constraint at the grid's nodes, at a lead after an analysis."""

    def fields(lat_deg: Floats, lon_deg: Floats) -> list[Floats]:
        variances = analysis.variances(lat_deg, lon_deg, lead_s)
        rms_tecu = np.sqrt(variances.left_tecu2 * max(analysis.variance_factor, 1) + level_tecu**2)
        background_tecu = background(np.full(len(lat_deg), analysis.time_s + lead_s), lat_deg, lon_deg)
        return [analysis.vtec_tecu(lat_deg, lon_deg, lead_s), rms_tecu, background_tecu, variances.constraint]

    return at_nodes(grid, fields)


def with_forecasts(
    grid: Grid, epochs: Sequence[Floats], last: Analysis, background: BackgroundAt, level_tecu: float
) -> MapLayers:
    """Return the `analysis_fields` of the grid's epochs as maps, followed by the forecasts from the last."""
    leads_s = 3600 * np.array(LEADS_H)
    forecasts = (analysis_fields(grid, last, background, level_tecu, lead_s) for lead_s in leads_s.tolist())
    vtec_tecu, rms_tecu, background_tecu, constraint = np.stack([*epochs, *forecasts], axis=1)
    maps = replace(grid, time_s=np.append(grid.time_s, grid.time_s[-1] + leads_s)).maps(vtec_tecu, rms_tecu)
    return MapLayers(maps, {"background": background_tecu, "constraint": constraint}, len(grid.time_s))


def _analyses(
    inputs: DayInputs, joint: Joint, grid: Grid, background: BackgroundAt, spacing_s: int
) -> Iterator[Analysis]:
    adjustment = joint.adjustment
    configuration = nowcast_configuration(inputs.day, adjustment.field.mean_tecu, adjustment.prior_factor**0.5)
    basis, departures = gather_departures(inputs, joint, grid, configuration, background, spacing_s)
    epochs_s = filter_epochs_s(grid, departures, spacing_s)
    if inputs.settings.preset == "published":
        return published_analyses(background, departures, epochs_s)
    return Assimilation(basis, background, departures, epochs_s).filtered()


def _assimilate(
    inputs: DayInputs, joint: Joint, grid: Grid, coverage: Coverage, progress: Callable[[float], None]
) -> _Pass:
    """Return the maps, and the skill at the test stations of `inputs`."""
    background = partial(vtec_at, inputs.background.maps)
    level_tecu = level_sigma_tecu([joint.biases], coverage.seeing) * (inputs.settings.preset != "published")
    spacing_s, tested = step_s(*np.diff(grid.time_s)), _test_tec(inputs, joint)
    test = SkillTest(tested, grid, background, spacing_s) if tested else None
    epochs = []
    for analysis in _analyses(inputs, joint, grid, background, spacing_s):
        if analysis.time_s in grid.time_s:
            epochs.append(analysis_fields(grid, analysis, background, level_tecu))
            progress(len(epochs) / len(grid.time_s))
        if test and analysis.time_s >= grid.time_s[0]:
            test.issue(analysis)
    return _Pass(with_forecasts(grid, epochs, analysis, background, level_tecu), test.skills() if test else [])


def _test_tec(inputs: DayInputs, joint: Joint) -> list[CalibratedTec]:
    return [slant_tec for slant_tec in joint.slant_tec if slant_tec.station.name in inputs.settings.hold_out]


def _only_analyses(layers: MapLayers) -> Maps:
    maps, analyses = layers.maps, slice(layers.analyses)
    return replace(maps, time_s=maps.time_s[analyses], vtec_tecu=maps.vtec_tecu[analyses], rms_tecu=None)


def _with_skill(verdict: Verdict, until: str, skills: Sequence[LeadSkill]) -> Verdict:
    text = f"Analyses run to {until}, and forecasts follow."
    for skill in skills:
        if skill.lead_h == 1:
            gain = skill.dstec.gain_over_background
            text += f" The 1-hour forecast errs {abs(gain):.0%} {'less' if gain > 0 else 'more'} than the background."
    return remarked(verdict, text)


def _warn_of_poor_leads(inputs: DayInputs, skills: Sequence[LeadSkill]) -> None:
    if leads := [f"{skill.lead_h:g} h" for skill in skills if skill.lead_h and skill.vtec.gain_over_background < 0]:
        inputs.warnings.append(
            f"At the test stations, the forecasts for {', '.join(leads)} were worse than the background alone. "
            "Prefer the background at those lead times."
        )


def nowcast(inputs: DayInputs, progress: Progress) -> DayResult:
    day = region_grid(inputs)
    coverage = survey_region(inputs, day)
    grid = _analysis_grid(inputs, day, coverage)
    end_s, until = grid.time_s[-1], clock(grid.time_s[-1] - grid.time_s[0])
    _warn_of_hindsight(inputs, end_s)
    joint, sources = adjust_with_known(inputs, coverage.seeing, progress)
    final = _assimilate(inputs, joint, grid, coverage, partial(progress, MAPPING))
    if (reference := reference_layer(final.layers.maps, inputs.reference)) is not None:
        final.layers.layers["reference"] = reference

    progress(VALIDATING, 0.0)
    test, test_tec = final, _test_tec(inputs, joint)
    if coverage.test_stations:
        fewer = without(inputs, coverage.test_stations)
        test_joint = adjust_with_known(fewer, coverage.seeing, lambda _, share: progress(VALIDATING, share / 2))[0]
        test = _assimilate(fewer, test_joint, grid, coverage, lambda share: progress(VALIDATING, 0.5 + share / 2))
        test_tec = _test_tec(fewer, test_joint)
    _warn_of_poor_leads(inputs, test.skills)
    biases = replace(joint.biases, end_s=np.minimum(joint.biases.end_s, end_s))
    validation = validate(final.layers, biases, _only_analyses(test.layers), test_tec, inputs.reference)

    joint = against_maps(inputs, joint, _only_analyses(final.layers))
    details = NowcastReport(
        **vars(describe_region(grid, coverage)),
        last_analysis=until,
        analyses=len(grid.time_s),
        forecasts=[Forecast(lead_h, f"{to_datetime(end_s + 3600 * lead_h):%Y-%m-%d %H:%M}") for lead_h in LEADS_H],
        receiver_biases=sources,
        test_stations=[slant_tec.station.name for slant_tec in test_tec],
        skill=test.skills,
    )
    verdict = _with_skill(
        with_coverage(map_verdict(joint.stations, validation, inputs.background.calibrated), coverage),
        until,
        test.skills,
    )
    report = build_report(
        inputs, verdict, joint.datum, joint.stations, biases, validation=validation, details=[details, joint.joins]
    )
    return DayResult(inputs.day, final.layers, biases, joint.slant_tec, swarm_tracks(inputs.swarm), report)
