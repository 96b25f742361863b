"""A run's report, arranged for its page."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ionoweb.common.packing import to_json
from ionoweb.gnss.signals import SYSTEM_NAMES, pair_order
from ionoweb.pipeline.report import Report, StationReport
from ionoweb.store.models import Bias

_MAP_LABELS = {
    "none": "No map",
    "background": "Background",
    "reference": "Reference",
    "global": "Global map",
    "ours": "This map",
}


@dataclass(frozen=True)
class BiasBar:
    """A bias, and where its error bar lies on the table's axis, in percent."""

    bias: Bias
    pair: str
    zero: float
    low: float
    middle: float
    high: float


@dataclass(frozen=True)
class RejectionRow:
    reason: str
    count: int
    percent: float
    stations: int


def _pair(bias: Bias) -> str:
    return f"{SYSTEM_NAMES.get(bias.system, bias.system)} {bias.obs1}-{bias.obs2}"


def signal_pairs(biases: Sequence[Bias], stations: Sequence[StationReport] = ()) -> list[str]:
    """Return the pairs of signals, first P1-P2 and those that gave the stations' TEC."""
    main = {signal for entry in stations for signal in entry.signals} | {"G C1W-C2W"}
    ordered = sorted(
        biases,
        key=lambda bias: (
            f"{bias.system} {bias.obs1}-{bias.obs2}" not in main,
            pair_order(bias.system, bias.obs1, bias.obs2),
        ),
    )
    return list(dict.fromkeys(map(_pair, ordered)))


def bias_bars(biases: Sequence[Bias], pairs: Sequence[str] = ()) -> list[BiasBar]:
    """Return the rows of a bias table, these pairs first. The bars of one pair share an axis that includes zero."""
    by_pair = defaultdict(list)
    for bias in biases:
        by_pair[_pair(bias)].append((bias, bias.value_ns or 0.0, bias.sigma_ns or 0.0))
    rows = []
    for pair in filter(by_pair.__contains__, dict.fromkeys([*pairs, *signal_pairs(biases)])):
        least = min(0.0, *(value - sigma for _, value, sigma in by_pair[pair]))
        span = max(0.0, *(value + sigma for _, value, sigma in by_pair[pair])) - least or 1.0
        for bias, value, sigma in by_pair[pair]:
            places = (round(100 * (at - least) / span, 1) for at in (0, value - sigma, value, value + sigma))
            rows.append(BiasBar(bias, pair, *places))
    return rows


def rejections(entries: Sequence[StationReport]) -> list[RejectionRow]:
    """Return the observations that were rejected at these stations together, by reason, the commonest first."""
    counts: Counter[str] = Counter()
    stations: Counter[str] = Counter()
    for entry in entries:
        for rejection in entry.rejections:
            counts[rejection.reason] += rejection.count
        stations.update({rejection.reason for rejection in entry.rejections})
    read = sum(entry.observations for entry in entries) or 1
    return [RejectionRow(reason, count, 100 * count / read, stations[reason]) for reason, count in counts.most_common()]


def scored_maps(report: Report) -> dict[str, dict[str, str]]:
    """Return the keys and labels of the maps that the dSTEC and the positioning test scored."""
    found = {
        "dstec": report.validation.get("dstec", {}).get("overall", {}).get("rms_tecu", {}),
        "positioning": report.validation.get("positioning", {}).get("overall", {}).get("total_m", {}),
    }
    return {test: {key: label for key, label in _MAP_LABELS.items() if key in keys} for test, keys in found.items()}


def chart_data(report: Report, biases: Sequence[Bias]) -> dict[str, Any]:
    """Return what the page's charts draw."""
    spans = Counter((bias.station, bias.satellite, _pair(bias)) for bias in biases)

    def name(bias: Bias) -> str:
        several = spans[bias.station, bias.satellite, _pair(bias)] > 1 and bias.valid_from
        return (bias.station or bias.satellite) + (f" from {bias.valid_from:%H:%M}" if several else "")

    return to_json(
        {
            "day": report.day,
            "validation": report.validation,
            "scored": scored_maps(report),
            "swarm_offsets": report.swarm_offsets,
            "stations": [
                {"name": entry.station.name, "rms_tecu": entry.residual_rms_tecu} for entry in report.stations
            ],
            "biases": [
                {
                    "kind": "receiver" if bias.station else "satellite",
                    "name": name(bias),
                    "pair": _pair(bias),
                    "value_ns": bias.value_ns,
                    "sigma_ns": bias.sigma_ns,
                }
                for bias in biases
            ],
        }
    )
