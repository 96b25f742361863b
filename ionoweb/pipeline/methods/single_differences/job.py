"""The steps of a single-difference run, and its report."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ionoweb.common.phrases import listed
from ionoweb.errors import InputError
from ionoweb.estimation.single_difference.network import LONGEST_BASELINE_KM
from ionoweb.formats.bias_rows import bias_rows, bias_table
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.methods.further_signals import with_further_signals
from ionoweb.pipeline.methods.joint import Joint, adjust
from ionoweb.pipeline.methods.single_differences.anchors import MainRows, doubts, known_values_ns
from ionoweb.pipeline.methods.single_differences.connecting import (
    FITS,
    Baseline,
    Connected,
    ReceiverBias,
    connect,
    measure_baselines,
)
from ionoweb.pipeline.methods.single_differences.stations import moved_rows, receiver_of
from ionoweb.pipeline.plans import Progress
from ionoweb.pipeline.report import Verdict
from ionoweb.pipeline.reporting.checks import validate
from ionoweb.pipeline.reporting.summary import build_report
from ionoweb.pipeline.reporting.verdict import limited
from ionoweb.pipeline.results import DayResult
from ionoweb.pipeline.settings import split_anchor

GOOD_AGREEMENT_NS, FAIR_AGREEMENT_NS = 0.5, 1.5


@dataclass(frozen=True)
class SingleDifferencesReport:
    """The first constellation, which is GPS wherever that gave a result, and the others in lists of their own."""

    key: ClassVar[str] = "single_differences"
    fit: str
    receivers: list[ReceiverBias]
    baselines: list[Baseline]
    unconnected: list[str]  # got no bias of any constellation
    joint_shift_ns: float
    joint_rms_ns: float
    other_receivers: list[ReceiverBias] = field(default_factory=list)
    other_baselines: list[Baseline] = field(default_factory=list)


def _differences_ns(result: Connected) -> list[float]:
    return [receiver.difference_ns for receiver in result.receivers if not receiver.anchor]


def _rms_ns(result: Connected) -> float:
    return float(np.sqrt(np.mean(np.square(_differences_ns(result) or 0.0))))


def _verdict(results: dict[str, Connected], lead: str, unconnected: list[str], total: int) -> Verdict:
    rms_ns, count = _rms_ns(results[lead]), len(_differences_ns(results[lead]))
    verdict = Verdict(
        "good" if rms_ns <= GOOD_AGREEMENT_NS else "fair" if rms_ns <= FAIR_AGREEMENT_NS else "poor",
        f"The joint adjustment of the same data agrees to {rms_ns:.2f} ns RMS. {count} "
        f"receiver{'s were' if count > 1 else ' was'} tied to the anchors, and an anchor's error passes "
        "to them in full.",
    )
    for system, result in results.items():
        if system != lead and _rms_ns(result) > FAIR_AGREEMENT_NS:
            text = f"The {SYSTEM_NAMES[system]} biases are {_rms_ns(result):.1f} ns RMS from the joint adjustment's."
            verdict = limited(verdict, "fair", text)
    if borrowed := results[lead].borrowed:
        text = f"No {SYSTEM_NAMES[lead]} bias was given for {listed(borrowed)}, so the joint adjustment's was held."
        verdict = limited(verdict, "fair", text)
    if unconnected:
        verdict = limited(
            verdict, "fair", f"{len(unconnected)} of {total} stations got no bias: {listed(unconnected)}."
        )
    return verdict


def _gaps(results: dict[str, Connected], main: MainRows, unconnected: list[str]) -> list[str]:
    """Return a warning for the stations that got no bias, and one for each constellation that others got none of."""
    lacking = {"": unconnected}
    for system, result in results.items():
        done = {*unconnected, *(receiver.name for receiver in result.receivers)}
        lacking[f"{SYSTEM_NAMES[system]} "] = [name for name in main if system in main[name] and name not in done]
    return [
        f"No {system}bias for {', '.join(names)}: no chain of baselines of up to {LONGEST_BASELINE_KM:g} km with "
        f"common {system}arcs leads to an anchor. Add stations in between, or an anchor among them."
        for system, names in lacking.items()
        if names
    ]


def _datum(results: dict[str, Connected]) -> str:
    sentences = []
    for system, result in results.items():
        held = ", ".join(
            f"{one.name} at {one.value_ns:.3f} ns"
            + " (its value in the joint adjustment)" * (one.name in result.borrowed)
            for one in result.receivers
            if one.anchor
        )
        if held:
            sentences.append(f"{SYSTEM_NAMES[system]} receiver biases by single differences, with {held} held fixed.")
    return " ".join([*sentences, "The satellite datum is the anchors'."])


def _result(inputs: DayInputs, joint: Joint, progress: Progress) -> DayResult:
    rows = [row for row in bias_rows(joint.biases) if row.station]
    receivers = [
        receiver_of(inputs.day, tec, calibrated, joint.main_biases, rows)
        for tec, calibrated in zip(joint.tecs, joint.slant_tec, strict=True)
    ]
    main = {receiver.name: receiver.main for receiver in receivers}
    known_ns = known_values_ns(inputs, main)
    measured = measure_baselines(receivers, inputs.settings.preset, progress)
    anchors = [split_anchor(text)[0] for text in inputs.settings.anchor]
    results = {
        system: connect(system, receivers, measured, anchors, known_ns.get(system, {}))
        for system in SYSTEM_NAMES
        if any(system in own for own in main.values())
    }
    found = {(one.name, one.system): one for result in results.values() for one in result.receivers}
    unconnected = sorted(set(main) - {name for name, _ in found})
    if not (lead := next((system for system, result in results.items() if _differences_ns(result)), None)):
        raise InputError(
            f"No station could be connected to an anchor{': ' * bool(unconnected)}{', '.join(unconnected)}. A baseline "
            f"needs a neighbour within {LONGEST_BASELINE_KM:g} km that observed the same satellites at the same time."
        )
    verdict = _verdict(results, lead, unconnected, len(main))
    for doubt in doubts(known_ns, main):
        verdict = limited(verdict, "fair", doubt)
    inputs.warnings.extend(_gaps(results, main, unconnected))

    before = {(name, system): main[name][system] for name, system in found}
    after = {key: before[key]._replace(value_ns=one.value_ns, sigma_ns=one.sigma_ns) for key, one in found.items()}
    biases = bias_table(moved_rows(rows, {key: (before[key], after[key]) for key in found}))
    first, others = results[lead], [result for system, result in results.items() if system != lead]
    details = SingleDifferencesReport(
        *(FITS[inputs.settings.preset][0], first.receivers, first.baselines, unconnected),
        *(first.joint_shift_ns, _rms_ns(first)),
        other_receivers=[one for result in others for one in result.receivers],
        other_baselines=[line for result in others for line in result.baselines],
    )
    validation = validate(None, biases, None, (), inputs.reference)
    report = build_report(
        inputs, verdict, _datum(results), joint.stations, biases, validation=validation, details=[details]
    )
    examples = {"-".join(ends): fits[lead].example for ends, fits in measured.items() if lead in fits}
    return DayResult(inputs.day, None, biases, joint.slant_tec, (), report, {"single_differences": examples})


def receiver_biases(inputs: DayInputs, progress: Progress) -> DayResult:
    # The preset chooses the fit. The adjustment that the result is set beside is always the best one.
    usual = replace(inputs, settings=replace(inputs.settings, preset="default", hold_out=()))
    return _result(inputs, with_further_signals(usual, adjust(usual, progress)), progress)
