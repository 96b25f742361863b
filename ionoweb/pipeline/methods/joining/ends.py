"""Solving a neighbouring day alone, for what it knows about its midnights."""

from ionoweb.errors import InputError
from ionoweb.estimation.joining.edges import edge_at
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.inputs.neighbours import DayEnd, DayEnds
from ionoweb.pipeline.inputs.spans import day_span
from ionoweb.pipeline.methods.joining.margins import margin_at
from ionoweb.pipeline.methods.joint import Joint, adjust
from ionoweb.pipeline.plans import Progress
from ionoweb.pipeline.report import Parts
from ionoweb.pipeline.reporting.conclusion import checked_result
from ionoweb.pipeline.reporting.summary import build_report
from ionoweb.pipeline.reporting.verdict import map_verdict
from ionoweb.pipeline.results import DayResult


def day_ends(day: DayInputs, progress: Progress) -> DayEnds:
    """Return the two ends of a day, or raise InputError if its result fails the check of sense."""
    last: list[Joint] = []

    def solve(inputs: DayInputs) -> DayResult:
        last[:] = [joint := adjust(inputs, progress)]
        report = build_report(inputs, map_verdict(joint.stations, Parts()), joint.datum, joint.stations, joint.biases)
        return DayResult(inputs.day, None, joint.biases, joint.slant_tec, (), report)

    report = checked_result(day, solve).report
    if report.senseless:
        raise InputError(report.warnings[0])
    (joint,) = last
    morning, evening = (
        DayEnd(edge_at(joint.adjustment, time_s)[0], margin_at(joint, time_s) if day.settings.region else None)
        for time_s in day_span(day.day)
    )
    return DayEnds(morning, evening)
