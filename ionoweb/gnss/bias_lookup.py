"""The bias of any pair of codes, from the pairs that a table lists."""

import math
from collections import deque

from ionoweb.columns import Bools
from ionoweb.formats.records import Biases


def bias_ns(biases: Biases, system: str, obs1: str, obs2: str, *, satellite: str = "", station: str = "") -> float:
    """Return the delay of `obs1` minus that of `obs2` for a satellite or a station, or NaN if it is unknown.

    Reversed pairs, chains of pairs and absolute biases are followed by the shortest way. Given both a station and a
    satellite, the answer is the receiver's part alone: its bias for that satellite, or else its general one. Rows of
    one pair for several spans are averaged, so narrow a table of many days with `bias_rows.during` first.
    """
    owned = (biases.system == system) & (biases.station == station)
    value_ns = _shortest_chain_ns(biases, owned & (biases.satellite == satellite), obs1, obs2)
    if math.isnan(value_ns) and station and satellite:
        return _shortest_chain_ns(biases, owned & (biases.satellite == ""), obs1, obs2)
    return value_ns


def _shortest_chain_ns(biases: Biases, rows: Bools, obs1: str, obs2: str) -> float:
    # An absolute bias is a pair whose second code is blank, so it needs no case of its own.
    links: dict[str, dict[str, list[float]]] = {}
    for first, second, value_ns in zip(biases.obs1[rows], biases.obs2[rows], biases.value_ns[rows], strict=True):
        links.setdefault(first, {}).setdefault(second, []).append(float(value_ns))
        links.setdefault(second, {}).setdefault(first, []).append(-float(value_ns))
    reached_ns = {obs1: 0.0}
    waiting = deque([obs1])
    while waiting and obs2 not in reached_ns:
        code = waiting.popleft()
        # Through codes of the wanted bands first: a third band would bring the ionosphere model's errors in.
        onward = sorted(links.get(code, {}).items(), key=lambda link: link[0][:2] not in (obs1[:2], obs2[:2]))
        for other, values_ns in onward:
            if other not in reached_ns:
                reached_ns[other] = reached_ns[code] + sum(values_ns) / len(values_ns)
                waiting.append(other)
    return reached_ns.get(obs2, math.nan)
