"""The receivers' further codes: what the satellites' biases leave of each link."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from ionoweb.estimation.biases.keys import ReceiverKey
from ionoweb.estimation.global_model.bias_results import BiasValue
from ionoweb.estimation.signals.links import Link, receiver_part
from ionoweb.estimation.signals.satellites import SatelliteCodes, pairs_to_list
from ionoweb.formats.bias_rows import BiasRow
from ionoweb.gnss.arcs.tracks import LARGEST_LEVEL_NS
from ionoweb.gnss.code_graph import CodeGraph, Delay

DRIFT_NS = 0.1  # between two codes of one receiver, beyond what the main pair's sigma holds
# Half of a code's links lie within this many sigmas of the receiver's bias, unless the code is not what its name says.
LARGEST_MISFIT = 8.0

IMPOSSIBLE = "it lies farther from the other codes than any bias explains"
MISFITTING = "its satellites' biases contradict those that the other stations measure"


def _measured(links: Sequence[Link], satellites: SatelliteCodes) -> tuple[BiasValue, float] | None:
    """Return one code's bias against its partner, and the misfit of its links."""
    known = [(link, graph) for link in links if (graph := satellites.graphs[link.vehicle]).joins(*link[2:4])]
    rests_ns = [link.ns - graph.bias_ns(*link[2:4]) for link, graph in known]
    return receiver_part(rests_ns, [link.sigma_ns for link, _ in known]) if known else None


class ReceiverCodes:
    """One receiver's codes for one constellation."""

    def __init__(
        self, main: Mapping[ReceiverKey, BiasValue], links: Sequence[Link], satellites: SatelliteCodes
    ) -> None:
        self._main, self._satellites, self._vehicles = main, satellites, sorted({link.vehicle for link in links})
        self.faults: dict[str, str] = {}  # by code
        self._codes: list[tuple[Link, BiasValue]] = []
        by_code = defaultdict(list)
        for link in links:
            by_code[link.receiver, link.code].append(link)
        for own in sorted(by_code.values(), key=len, reverse=True):
            if measured := _measured(own, satellites):
                value, misfit = measured
                if abs(value.ns) > LARGEST_LEVEL_NS / 2 or misfit > LARGEST_MISFIT:
                    self.faults[own[0].code] = MISFITTING if misfit > LARGEST_MISFIT else IMPOSSIBLE
                else:
                    self._codes.append((own[0], value))

    def _rows(self, start_s: float, end_s: float) -> Iterator[BiasRow]:
        graph, main = CodeGraph(), [key for key in self._main if key.start_s <= start_s and key.end_s >= end_s]
        for key in sorted(main, key=lambda key: self._main[key].sigma_ns):
            graph.add(key.obs1, key.obs2, Delay(self._main[key].ns, {key: self._main[key].sigma_ns}))
        own = []
        for link, value in self._codes:
            if link.receiver in main:
                shared = Delay().plus(graph.bias(*link.receiver[2:4]), link.share)
                errors_ns = {**shared.errors_ns, link.code: math.hypot(value.sigma_ns, link.swing_ns, DRIFT_NS)}
                graph.add(link.partner, link.code, Delay(value.ns, errors_ns))
                own.append((link.partner, link.code))
        system, pairs = self._satellites.system, [*self._satellites.pairs, *own]
        for pair in pairs_to_list(graph, system, [key[2:4] for key in main], pairs):
            bias = graph.bias(*pair)
            yield BiasRow(system, "", main[0].station, *pair, bias.ns, bias.sigma_ns, start_s, end_s)

    def rows(self) -> Iterator[BiasRow]:
        """Yield the rows that the main pairs lack. They are divided wherever a main pair's bias is."""
        for span_s in pairwise(sorted({time_s for key in self._main for time_s in key[4:]})):
            yield from self._rows(*span_s)

    def by_satellite(self, row: BiasRow) -> Iterator[BiasRow]:
        """Yield a row once for each of the constellation's satellites that has its pair."""
        for vehicle in self._vehicles:
            start_s, end_s = max(row.start_s, vehicle.start_s), min(row.end_s, vehicle.end_s)
            if start_s < end_s and self._satellites.graphs[vehicle].joins(row.obs1, row.obs2):
                yield row._replace(satellite=vehicle.satellite, svn=vehicle.svn, start_s=start_s, end_s=end_s)
