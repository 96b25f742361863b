"""The main job: global maps and biases in one adjustment."""

import numpy as np

from ionoweb.estimation.configuration import COEFFICIENT_EPOCHS
from ionoweb.estimation.global_model.solution import Grid
from ionoweb.formats.epochs import DAY_S
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.methods.further_signals import with_further_signals
from ionoweb.pipeline.methods.joint import adjust, group_reports
from ionoweb.pipeline.methods.swarm_results import compare_without_swarm, swarm_offsets, swarm_tracks
from ionoweb.pipeline.plans import Progress
from ionoweb.pipeline.registry import MAPPING, VALIDATING
from ionoweb.pipeline.report import PriorSize
from ionoweb.pipeline.reporting.checks import reference_layer, validate
from ionoweb.pipeline.reporting.summary import build_report
from ionoweb.pipeline.reporting.verdict import map_verdict
from ionoweb.pipeline.results import DayResult, MapLayers


def global_grid(start_s: float) -> Grid:
    """Return IONEX's usual grid: 2.5 by 5 degrees, every 2 hours, with both midnights."""
    return Grid(
        np.linspace(start_s, start_s + DAY_S, COEFFICIENT_EPOCHS), np.arange(-87.5, 88, 2.5), np.arange(-180.0, 181, 5)
    )


def global_map(inputs: DayInputs, progress: Progress) -> DayResult:
    joint = with_further_signals(inputs, adjust(inputs, progress))
    adjustment, solution = joint.adjustment, joint.adjustment.solution

    progress(MAPPING, 0.0)
    grid = global_grid(solution.field.start_s)
    places = solution.field.places(*grid.nodes())
    rms_tecu, layers = None, {"background": places.background_tecu.reshape(grid.shape)}
    if inputs.plan.with_rms:
        variance = solution.variance(places)
        rms_tecu = solution.rms_tecu(places, variance)
        layers["constraint"] = solution.constraint(places, variance).reshape(grid.shape)
    maps = grid.maps(solution.vtec_tecu(places), rms_tecu)
    if (reference := reference_layer(maps, inputs.reference)) is not None:
        layers["reference"] = reference
    result = MapLayers(maps, layers)

    progress(VALIDATING, 0.0)
    test_maps = grid.maps(joint.test_solution().vtec_tecu(places)) if joint.test_stations else None
    validation = validate(result, joint.biases, test_maps, joint.test_tec(), inputs.reference)
    if inputs.swarm and inputs.plan.with_rms:
        ground = joint.without_swarm.solution
        without = grid.maps(ground.vtec_tecu(places), ground.rms_tecu(places, ground.variance(places)))
        validation |= compare_without_swarm(result, without)

    report = build_report(
        inputs,
        map_verdict(joint.stations, validation, inputs.background.calibrated),
        joint.datum,
        joint.stations,
        joint.biases,
        groups=group_reports(joint),
        swarm_offsets=swarm_offsets(adjustment),
        validation=validation,
        details=[PriorSize(adjustment.prior_deviation), joint.joins],
    )
    return DayResult(inputs.day, result, joint.biases, joint.slant_tec, swarm_tracks(inputs.swarm), report)
