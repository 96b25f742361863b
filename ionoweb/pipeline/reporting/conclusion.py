"""What stands between every method and its products: the disturbances, the check of sense, and the final verdict."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ionoweb.common.phrases import listed
from ionoweb.formats.epochs import to_seconds
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.plans import Skipped
from ionoweb.pipeline.report import Disturbance, Verdict
from ionoweb.pipeline.reporting import sense
from ionoweb.pipeline.reporting.disturbances import disturbances, disturbed_slots, widened
from ionoweb.pipeline.reporting.verdict import with_flaws
from ionoweb.pipeline.results import DayResult

MOST_REPEATS = 3
_FAULTS_SHOWN = 3


def _disturbance_warning(periods: Sequence[Disturbance]) -> str:
    worst = sorted(periods, key=lambda period: -period.misfit_tecu * period.hours)
    places = listed([f"{period.station} ({period.start}-{period.end})" for period in worst], 4)
    return f"The ionosphere was disturbed above {places}. Those lines of sight are kept."


def _concluded(inputs: DayInputs, result: DayResult) -> DayResult:
    report, slots = result.report, disturbed_slots(inputs.stations, result.slant_tec)
    periods = disturbances(slots, inputs.stations, to_seconds(inputs.day))
    in_use = {tec.station.name for tec in inputs.stations}
    rejected = [station.name for station in inputs.plan.stations if station.name not in in_use]
    unchecked = [tec.station.name for tec in inputs.stations if not tec.position_checked]
    verdict = with_flaws(report.verdict, report.stations, rejected, unchecked, periods)
    if faults := sense.faults(result):
        verdict = Verdict("poor", " ".join([*faults[:_FAULTS_SHOWN], "Do not use this result.", verdict.text]))
    warnings = (*faults, *report.warnings, *([_disturbance_warning(periods)] if periods else []))
    report = replace(report, verdict=verdict, warnings=warnings, disturbances=periods, senseless=bool(faults))
    maps = result.maps and replace(result.maps, maps=widened(result.maps.maps, slots))
    return replace(result, maps=maps, report=report, phase=tuple(tec.phase for tec in inputs.stations if tec.phase))


def checked_result(inputs: DayInputs, method: Callable[[DayInputs], DayResult]) -> DayResult:
    """Return the method's result. If some of the stations make no sense, it is made again without them."""
    for repeat in range(MOST_REPEATS + 1):
        result = method(replace(inputs, warnings=[*inputs.warnings], skipped=[*inputs.skipped]))
        faults = sense.culprits(result)
        in_use = sum(not entry.held_out for entry in result.report.stations)
        if not faults or len(faults) == in_use or repeat == MOST_REPEATS:
            break
        inputs = replace(
            inputs,
            stations=tuple(tec for tec in inputs.stations if tec.station.name not in faults),
            skipped=[*inputs.skipped, *(Skipped(name, f"{name} was not used: {why}.") for name, why in faults.items())],
        )
    return _concluded(inputs, result)
