"""The satellites' further codes. Each code is joined once to those that a satellite has, so every loop closes."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np

from ionoweb.estimation.biases.given import given_ns
from ionoweb.estimation.biases.keys import SatelliteKey
from ionoweb.estimation.biases.satellites import FIXED_SIGMA_NS
from ionoweb.estimation.global_model.bias_results import BiasValue
from ionoweb.estimation.global_model.screening import LARGEST_SATELLITE_NS
from ionoweb.estimation.signals.links import Link, Vehicle, on_datum_of, satellite_parts, vehicle_of
from ionoweb.formats.bias_rows import BiasRow
from ionoweb.formats.records import Biases
from ionoweb.gnss.code_graph import NAMED_PAIRS, CodeGraph, CodePair, Delay

LARGEST_WITHIN_BAND_NS = 10.0  # from the middle of the constellation. The largest known are a third of this
# A code that none of the named pairs reaches is set against the first of these: one of its own band if there is one.
_USUAL_FIRST = ("C1C", "C2W", "C1P", "C1X", "C2I")

# The sigma of a satellite's bias between two codes of one band, as the adjustment took it: NaN if it had none.
TieSigma = Callable[[SatelliteKey], float]


def pairs_to_list(graph: CodeGraph, system: str, listed: Iterable[CodePair], own: Iterable[CodePair]) -> list[CodePair]:
    """Return what to add to the `listed` pairs: the named ones that a graph gives, and of `own` what joins the rest."""
    have, joined = {frozenset(pair) for pair in listed}, CodeGraph()
    named = [pair for pair in NAMED_PAIRS[system] if graph.joins(*pair) and frozenset(pair) not in have]
    for pair in (*listed, *named):
        joined.add(*pair)
    return [*named, *(pair for pair in own if graph.joins(*pair) and joined.add(*pair))]


def _main_graph(main: Mapping[SatelliteKey, BiasValue], tie_sigma: TieSigma) -> CodeGraph:
    """Return a satellite's main pairs. Two on the same bands share their error, but for that of their tie."""
    graph, earlier = CodeGraph(), list[SatelliteKey]()
    for key in sorted(main, key=lambda key: main[key].sigma_ns):
        errors_ns: Mapping[object, float] = {key: main[key].sigma_ns}
        for other in earlier:
            odd = sorted({key.obs1, key.obs2} ^ {other.obs1, other.obs2})
            tied = len(odd) == 2 and odd[0][1] == odd[1][1] and main[key].sigma_ns > 2 * FIXED_SIGMA_NS
            if tied and math.isfinite(tie_ns := tie_sigma(key._replace(obs1=odd[0], obs2=odd[1]))):
                errors_ns = {**graph.bias(other.obs1, other.obs2).errors_ns, key: tie_ns}
                break
        graph.add(key.obs1, key.obs2, Delay(main[key].ns, errors_ns))
        earlier.append(key)
    return graph


class SatelliteCodes:
    """The satellites of one system, each with all its codes."""

    def __init__(
        self, main: Mapping[SatelliteKey, BiasValue], links: Sequence[Link], tie_sigma: TieSigma, file: Biases | None
    ) -> None:
        self.system, self._file = next(iter(main)).satellite[0], file
        self._main: dict[Vehicle, dict[SatelliteKey, BiasValue]] = defaultdict(dict)
        for key, value in main.items():
            self._main[vehicle_of(key)][key] = value
        self.graphs = {vehicle: _main_graph(own, tie_sigma) for vehicle, own in self._main.items()}
        self.pairs: list[CodePair] = []  # by which codes were joined
        self.impossible: set[tuple[Vehicle, str]] = set()
        self.contradicted: set[tuple[str, str, str]] = set()  # satellite and codes whose value in the file is not held
        self._links: dict[str, list[Link]] = defaultdict(list)
        for link in links:
            self._links[link.code].append(link)
        self._waiting = {code: {(link.vehicle, link.partner) for link in own} for code, own in self._links.items()}
        while step := next((step for step in self._steps() if self._reaches(*step[1:])), None):
            self.pairs.append(step[0])
            self._join(*step[1:])

    def _steps(self) -> Iterator[tuple[CodePair, str, str]]:
        """Yield the pairs that might join a code, the best first, each with its known code and its new one."""
        for pair in NAMED_PAIRS[self.system]:
            yield from ((pair, *pair), (pair, *pair[::-1]))
        for code in sorted(self._waiting):
            partners = sorted({partner for _, partner in self._waiting[code]})
            for known in sorted([*_USUAL_FIRST, *partners], key=lambda known: known[1] != code[1]):
                yield (min(known, code), max(known, code)) if known[1] == code[1] else (known, code), known, code

    def _reaches(self, known: str, code: str) -> bool:
        return any(
            (graph := self.graphs[vehicle]).joins(known, partner) and not graph.joins(partner, code)
            for vehicle, partner in self._waiting.get(code, ())
        )

    def _given_ns(self, links: Mapping[Vehicle, Link], known: str, code: str) -> dict[Vehicle, float]:
        """Return the file's values, of the satellites whose main pair is held at the file's."""
        wanted_s = {
            SatelliteKey(vehicle.satellite, known, code, *vehicle[1:]): link.time_s
            for vehicle, link in (links.items() if self._file else ())
            if min(value.sigma_ns for value in self._main[vehicle].values()) < 2 * FIXED_SIGMA_NS
        }
        return {vehicle_of(key): ns for key, ns in given_ns(self._file, wanted_s).items()} if self._file else {}

    def _possible_parts(self, links: Sequence[Link], known: str, code: str) -> dict[Vehicle, BiasValue]:
        parts = satellite_parts(links)
        largest_ns = LARGEST_WITHIN_BAND_NS if known[1] == code[1] else 0.75 * LARGEST_SATELLITE_NS[self.system]
        middle_ns = np.median([part.ns for part in parts.values()])
        return {vehicle: part for vehicle, part in parts.items() if abs(part.ns - middle_ns) < largest_ns}

    def _join(self, known: str, code: str) -> None:
        """Estimate `known - code` from every station that has the code, and add it where a satellite lacks it."""
        graphs, links = self.graphs, []
        for link in self._links[code]:
            if (graph := graphs[link.vehicle]).joins(known, link.partner):
                links.append(link._replace(ns=link.ns + graph.bias_ns(known, link.partner)))
                self._waiting[code].discard((link.vehicle, link.partner))
        new = {link.vehicle: link for link in links if not graphs[link.vehicle].joins(known, code)}
        parts, listed_ns = self._possible_parts(links, known, code), self._given_ns(new, known, code)
        self.impossible |= {(vehicle, code) for vehicle in new.keys() - parts.keys()}
        self._links[code] = [link for link in self._links[code] if (link.vehicle, code) not in self.impossible]
        if not parts:
            return
        old_ns = {vehicle: graphs[vehicle].bias_ns(known, code) for vehicle in parts if vehicle not in new}
        parts, agreeing = on_datum_of(parts, old_ns | listed_ns)
        for vehicle in filter(parts.__contains__, new):
            graph, link = graphs[vehicle], new[vehicle]
            if vehicle in agreeing:
                graph.add(known, code, Delay(listed_ns[vehicle], {code: FIXED_SIGMA_NS}))
                continue
            if vehicle in listed_ns:
                self.contradicted.add((vehicle.satellite, known, code))
            error = graph.bias(known, link.partner).plus(graph.bias(*link.receiver[2:4]), link.share)
            graph.add(known, code, Delay(parts[vehicle].ns, {**error.errors_ns, code: parts[vehicle].sigma_ns}))

    def rows(self) -> Iterator[BiasRow]:
        """Yield the rows that the main pairs lack."""
        for (satellite, start_s, end_s, svn), main in self._main.items():
            graph = self.graphs[Vehicle(satellite, start_s, end_s, svn)]
            for pair in pairs_to_list(graph, self.system, [key[1:3] for key in main], self.pairs):
                bias = graph.bias(*pair)
                sigma_ns = max(bias.sigma_ns, FIXED_SIGMA_NS)
                yield BiasRow(self.system, satellite, "", *pair, bias.ns, sigma_ns, start_s, end_s, svn=svn)
