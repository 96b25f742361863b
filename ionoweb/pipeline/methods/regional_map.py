"""Regional maps: a finer regional correction on top of the global solution."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.estimation.global_model.solution import Grid, Solution
from ionoweb.estimation.regional.configuration import regional_configuration
from ionoweb.estimation.regional.field import Assimilation, RegionalField
from ionoweb.formats.records import Maps
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.methods.further_signals import with_further_signals
from ionoweb.pipeline.methods.global_map import global_grid, global_map
from ionoweb.pipeline.methods.joint import Joint, adjust, group_reports
from ionoweb.pipeline.methods.region import (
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
from ionoweb.pipeline.methods.swarm_results import compare_without_swarm, swarm_offsets, swarm_tracks
from ionoweb.pipeline.plans import Progress
from ionoweb.pipeline.registry import MAPPING, VALIDATING
from ionoweb.pipeline.report import PriorSize
from ionoweb.pipeline.reporting.checks import reference_layer, validate
from ionoweb.pipeline.reporting.summary import build_report
from ionoweb.pipeline.reporting.verdict import map_verdict
from ionoweb.pipeline.results import DayResult, MapLayers

# Of the variance that the global model cannot hold, the share that a finer one can. The rest is the thin shell's.
RESOLVABLE = 0.8


@dataclass(frozen=True)
class RegionalModel:
    sights: int  # lines of sight
    functions: int
    lengths_km: tuple[float, ...]
    step_min: float


@dataclass(frozen=True)
class RegionalReport(RegionReport):
    key: ClassVar[str] = "regional"
    local_model: RegionalModel | None  # None in the paper's method


@dataclass(frozen=True)
class _Fit:
    layers: MapLayers
    model: RegionalModel | None


def _global_tecu(solution: Solution, time_s: Floats, lat_deg: Floats, lon_deg: Floats) -> Floats:
    return solution.vtec_tecu(solution.field.places(time_s, lat_deg, lon_deg))


def _fields(
    solution: Solution, time_s: float, regional: RegionalField | None, lat_deg: Floats, lon_deg: Floats
) -> list[Floats]:
    """Return VTEC and, if the solution has a covariance, its RMS, the background and the constraint."""
    places = solution.field.places(np.full(len(lat_deg), time_s), lat_deg, lon_deg)
    vtec_tecu = solution.vtec_tecu(places)
    if regional:
        regional = replace(regional, background=lambda *_, known_tecu=vtec_tecu: known_tecu)
        vtec_tecu = regional.vtec_tecu(lat_deg, lon_deg)
    if solution.estimate.covariance is None:
        return [vtec_tecu]
    variance = solution.variance(places)
    rms_tecu = solution.rms_tecu(places, variance)
    if regional:
        # The global solution's own error stays, since it holds that of the biases. Of the detail that it lacks, the
        # regional model removes its share.
        removed = RESOLVABLE * regional.variances(lat_deg, lon_deg).constraint
        rms_tecu = np.sqrt(rms_tecu**2 - removed * (rms_tecu**2 - variance))
    return [vtec_tecu, rms_tecu, places.background_tecu, solution.constraint(places, variance)]


def _regional_fields(
    inputs: DayInputs, joint: Joint, solution: Solution, grid: Grid, progress: Callable[[float], None]
) -> tuple[RegionalModel, Iterator[RegionalField]]:
    """Return the model in figures, and its fields at the grid's epochs, the last first."""
    background, spacing_s = partial(_global_tecu, solution), step_s(grid.time_s[1] - grid.time_s[0])
    adjustment = joint.adjustment
    configuration = regional_configuration(inputs.day, adjustment.field.mean_tecu, adjustment.prior_factor**0.5)
    basis, departures = gather_departures(inputs, joint, grid, configuration, background, spacing_s)
    model = RegionalModel(len(departures.arc), basis.size, tuple(basis.lengths_km), spacing_s / 60)
    epochs_s = filter_epochs_s(grid, departures, spacing_s)
    fields = Assimilation(basis, background, departures, epochs_s).smoothed(progress)
    return model, (field for field in fields if field.time_s in grid.time_s)


def _fit(inputs: DayInputs, joint: Joint, solution: Solution, grid: Grid, progress: Callable[[float], None]) -> _Fit:
    """Return the maps on top of one of the adjustment's solutions."""
    model, fields, epochs = None, iter(list[RegionalField]()), []
    # In the paper's method, a national network only adds its stations to the global adjustment.
    if inputs.settings.preset != "published":
        model, fields = _regional_fields(inputs, joint, solution, grid, lambda share: progress(share / 2))
    for time_s in grid.time_s[::-1].tolist():
        epochs.append(at_nodes(grid, partial(_fields, solution, time_s, next(fields, None))))
        progress(0.5 + len(epochs) / len(grid.time_s) / 2)
    vtec_tecu, *others = np.stack(epochs[::-1], axis=1)
    layers = dict(zip(("background", "constraint"), others[1:], strict=False))
    return _Fit(MapLayers(grid.maps(vtec_tecu, *others[:1]), layers), model)


def _global_maps(solution: Solution) -> Maps:
    grid = global_grid(solution.field.start_s)
    return grid.maps(_global_tecu(solution, *grid.nodes()))


def regional_map(inputs: DayInputs, progress: Progress) -> DayResult:
    grid = region_grid(inputs)
    coverage = survey_region(inputs, grid)
    joint = with_further_signals(inputs, adjust(inputs, progress, coverage.test_stations))
    adjustment = joint.adjustment
    fit = _fit(inputs, joint, adjustment.solution, grid, partial(progress, MAPPING))
    maps, layers = fit.layers.maps, fit.layers.layers
    if (reference := reference_layer(maps, inputs.reference)) is not None:
        layers["reference"] = reference

    def again(changed: DayInputs, calibrated: Joint, solution: Solution, share: float) -> MapLayers:
        return _fit(changed, calibrated, solution, grid, lambda _: progress(VALIDATING, share)).layers

    test, test_solution = fit.layers, joint.test_solution()
    if left_out := coverage.test_stations:
        test = again(without(inputs, left_out), joint.calibrated_by(test_solution, left_out), test_solution, 0.0)
    beside = {"global": _global_maps(test_solution)} if joint.test_stations else {}
    validation = validate(fit.layers, joint.biases, test.maps, joint.test_tec(), inputs.reference, beside)
    if inputs.swarm:
        validation |= compare_without_swarm(fit.layers, again(inputs, joint, joint.without_swarm.solution, 0.5).maps)

    groups, joint = group_reports(joint), against_maps(inputs, joint, maps)
    report = build_report(
        inputs,
        with_coverage(map_verdict(joint.stations, validation, inputs.background.calibrated), coverage),
        joint.datum,
        joint.stations,
        joint.biases,
        groups=groups,
        swarm_offsets=swarm_offsets(joint.adjustment),
        validation=validation,
        details=[
            PriorSize(joint.adjustment.prior_deviation),
            joint.joins,
            RegionalReport(**vars(describe_region(grid, coverage)), local_model=fit.model),
        ],
    )
    return DayResult(inputs.day, fit.layers, joint.biases, joint.slant_tec, swarm_tracks(inputs.swarm), report)


def global_or_regional_map(inputs: DayInputs, progress: Progress) -> DayResult:
    return (regional_map if inputs.settings.region else global_map)(inputs, progress)
