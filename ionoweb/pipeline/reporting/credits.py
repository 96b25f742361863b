"""Which of a run's biases were only copied from an input, and whose they are."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ionoweb.common.columns import take
from ionoweb.estimation.biases.given import KNOWN_SIGMA_NS
from ionoweb.estimation.biases.intra_frequency import COMMON_SIGMA_NS, FILE_SIGMA_NS, RECEIVER_SIGMA_NS
from ionoweb.estimation.biases.keys import satellite_keys
from ionoweb.estimation.biases.satellites import FIXED_SIGMA_NS, STANDARD_PAIR
from ionoweb.formats.bias_rows import LEGACY_PAIRS, BiasRow, bias_rows, bias_table, longest_spans, stored_rows
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.report import Report
from ionoweb.pipeline.settings import split_anchor

BiasKey = tuple[str, str, str, str, str]  # a row's first five cells

_HELD_NS = 2 * FIXED_SIGMA_NS  # no estimate has so small a sigma
_FOLLOWS_NS = 0.5  # a P1-C1 value that was not taken from a file lies three times as far from it
_MEASURED_P1_C1_NS = math.hypot(RECEIVER_SIGMA_NS, COMMON_SIGMA_NS)  # as one receiver gives it


@dataclass(frozen=True)
class BiasFile:
    name: str
    agency: str = ""  # as its header says
    p1_c1: tuple[str, ...] = ()  # the satellites whose P1-C1 follows it


@dataclass(frozen=True)
class BiasFiles:
    """The bias files from which a run may have taken values."""

    key: ClassVar[str] = "bias_files"
    files: tuple[BiasFile, ...]


@dataclass(frozen=True)
class Credit:
    """Whose a copied value is."""

    source: str
    agency: str = ""
    wholly: bool = True  # false for a mean of copied and estimated values

    def __str__(self) -> str:
        return f"{'Copied' if self.wholly else 'Partly copied'} from {self.source}"


Credits = Mapping[BiasKey, Credit]


def satellite_p1_c1(biases: Biases, credits: Mapping[BiasKey, Credit] = {}) -> Biases:
    """Return P1-C1 of the satellites whose rows give it, directly or as the difference of two pairs."""
    rows: dict[str, BiasRow] = {}
    biases, values_ns = take(biases, biases.station == ""), dict[str, float]()
    for row in bias_rows(biases):
        if (pair := LEGACY_PAIRS["P1-C1"].get(row.system)) and row.obs1 in pair:
            if (value_ns := values_ns.get(row.satellite)) is None:
                value_ns = values_ns[row.satellite] = bias_ns(biases, row.system, *pair, satellite=row.satellite)
            # The two pairs share most of their error, so only a row of the pair itself has a sigma that applies.
            direct, credit = {row.obs1, row.obs2} == set(pair), credits.get((*row[:3], *pair))
            if math.isfinite(value_ns) and (direct or row.satellite not in rows):
                sigma_ns = row.sigma_ns if direct else FILE_SIGMA_NS if credit and credit.wholly else _MEASURED_P1_C1_NS
                rows[row.satellite] = row._replace(obs1=pair[0], obs2=pair[1], value_ns=value_ns, sigma_ns=sigma_ns)
    return bias_table(rows.values())


def _following(rows: list[BiasRow], file: Biases) -> list[str]:
    """Return the satellites whose P1-C1 is the file's, apart from the datum."""
    file, found = take(file, file.station == ""), []
    for system in LEGACY_PAIRS["P1-C1"]:
        gaps_ns = {
            row.satellite: row.value_ns - listed_ns
            for row in rows
            if row.system == system
            and math.isfinite(listed_ns := bias_ns(file, system, row.obs1, row.obs2, satellite=row.satellite))
        }
        shift_ns = np.median(list(gaps_ns.values()) or 0.0)
        near = [name for name, gap_ns in gaps_ns.items() if abs(gap_ns - shift_ns) < _FOLLOWS_NS]
        found += near if len(near) >= 0.75 * len(gaps_ns) else []  # the run refuses a file with more misses
    return found


def _adjusted(biases: Biases, inputs: DayInputs) -> Biases:
    """Return the rows of the pairs that gave TEC. The further codes are measured, whatever a P1-C1 file says."""
    pairs = {
        *(key[:3] for tec in inputs.stations for key in satellite_keys(tec.arcs)),
        *((satellite, *STANDARD_PAIR) for satellite in biases.satellite.tolist()),
    }
    names = zip(biases.satellite.tolist(), biases.obs1.tolist(), biases.obs2.tolist(), strict=True)
    return take(biases, np.array([name in pairs for name in names], bool) & (biases.station == ""))


def bias_files(inputs: DayInputs, biases: Biases) -> BiasFiles | None:
    """Return the report's record of the bias files, if the run had any."""
    refused, settings = {entry.name for entry in inputs.skipped}, inputs.settings
    names = (source.name for source in inputs.plan.code_biases if source.name not in refused)
    tables = [
        (inputs.file_name(settings.satellite_biases), inputs.satellite_biases),
        *zip(names, inputs.code_biases, strict=False),
    ]
    rows, files = bias_rows(satellite_p1_c1(longest_spans(_adjusted(biases, inputs)))), {}
    for name, table in tables:
        if table is not None and name not in files:
            files[name] = BiasFile(name, table.agency, tuple(_following(rows, table)))
            rows = [row for row in rows if row.satellite not in files[name].p1_c1]
    if inputs.receiver_biases is not None:
        name = inputs.file_name(settings.receiver_biases)
        files.setdefault(name, BiasFile(name, inputs.receiver_biases.agency))
    return BiasFiles(tuple(files.values())) if files else None


def anchors_of(report: Report) -> dict[str, set[str]]:
    """Return the stations that a run held fixed, each with the constellations whose values were given as numbers."""
    anchors: dict[str, set[str]] = {}
    for text in report.settings.get("anchor", "").split(",") if report.settings.get("method") == "dcb" else ():
        if text:
            name, system, _ = split_anchor(text)
            anchors.setdefault(name, set()).update(system)
    return anchors


def _files(report: Report, satellites: tuple[str, ...]) -> tuple[BiasFile, ...]:
    if recorded := report.details.read(BiasFiles):
        return recorded.files
    # Version 1.0.0 did not record which satellites followed which file, so none is claimed as the run's own.
    other = {report.settings.get(name) for name in ("reference", "receiver_biases", "satellite_biases")}
    names = [entry.name for entry in report.inputs if entry.kind == "biases" and entry.name not in other]
    return (BiasFile(" or ".join(names), p1_c1=satellites),) if names else ()


def _sums_of_copies(rows: Iterable[BiasRow], credits: Credits) -> dict[BiasKey, Credit]:
    """Return the sources of the satellites' pairs that differ from a copied pair by a copied P1-C1."""
    found = {}
    for row in rows:
        if not row.station and (pair := LEGACY_PAIRS["P1-C1"].get(row.system)) and row.obs1 in pair:
            twin = credits.get((*row[:3], pair[row.obs1 == pair[0]], row.obs2))
            if twin and (tie := credits.get((*row[:3], *pair))):
                found[row[:5]] = twin if twin == tie else Credit(f"{twin.source} and {tie.source}")
    return found


def credits_of(report: Report, biases: Biases) -> dict[BiasKey, Credit]:
    """Return the source of each bias that a run only copied, and of each P1-C1 value that follows a file."""
    p1_c1 = bias_rows(satellite_p1_c1(longest_spans(biases)))
    files, anchors = _files(report, tuple(row.satellite for row in p1_c1)), anchors_of(report)
    agencies = {file.name: file.agency for file in files}

    def credit(name: str) -> Credit:
        agency = agencies.get(name, "")
        return Credit(f"{agency}'s file {name}" if agency else f"the file {name}", agency)

    receivers = report.settings.get("receiver_biases", "")
    satellites = report.settings.get("satellite_biases") or receivers  # a nowcast takes both from one file
    found: dict[BiasKey, Credit] = {}
    for row in stored_rows(biases):
        if row.station in anchors and row.sigma_ns < _HELD_NS:
            given = row.system in anchors[row.station]
            found[row[:5]] = Credit("the value given for this anchor") if given else credit(receivers)
        elif row.station and receivers and row.sigma_ns == KNOWN_SIGMA_NS:
            found[row[:5]] = credit(receivers)
        elif not row.station and satellites and row.sigma_ns < _HELD_NS:
            found[row[:5]] = credit(satellites)
    held = take(biases, np.array([row[:5] in found and not row.station for row in stored_rows(biases)], bool))
    found |= {row[:5]: credit(file.name) for file in files for row in p1_c1 if row.satellite in file.p1_c1}
    found |= {row[:5]: credit(satellites) for row in bias_rows(satellite_p1_c1(held))}
    # The row of the pair itself has CAS's direction, C1C-C1W.
    turned = {row[:5]: (*row[:3], row.obs2, row.obs1) for row in stored_rows(biases)}
    found |= {key: found[other] for key, other in turned.items() if other in found}
    return _sums_of_copies(stored_rows(biases), found) | found


def with_nominal_sigmas(biases: Biases, credits: Credits) -> Biases:
    """Return the biases with no copied value claiming to be exact."""
    least_ns = [
        (KNOWN_SIGMA_NS if row.station else FILE_SIGMA_NS) if row[:5] in credits else math.nan
        for row in stored_rows(biases)
    ]
    return dataclasses.replace(biases, sigma_ns=np.fmax(biases.sigma_ns, least_ns))


def credit_remarks(rows: Iterable[BiasRow], credits: Credits) -> list[str]:
    """Return a sentence for each source and pair of codes, which names those of the rows that were copied."""
    names: dict[tuple[Credit, str], dict[str, None]] = defaultdict(dict)
    for row in {(*row[:3], *sorted(row[3:5])): row for row in rows}.values():  # P1-C1 may come in both directions
        if credit := credits.get(row[:5]):
            pair = f"{SYSTEM_NAMES.get(row.system, row.system)} {row.obs1}-{row.obs2}"
            names[credit, pair][row.station or row.satellite] = None
    told = [f"{credit}: {pair} of {' '.join(own)}." for (credit, pair), own in names.items()]
    closing = "A copied value is not a new estimate, though it may be shifted to this datum. Its RMS is nominal."
    return [*told, closing] if told else []
