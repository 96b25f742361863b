"""Closing the loops of means. Each pair's mean has weights and a datum of its own, so they do not close alone."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from ionoweb.formats.bias_rows import BiasRow
from ionoweb.gnss.code_graph import CodeGraph, Delay
from ionoweb.gnss.signals import pair_order


def _misclosures_ns(rows: Sequence[BiasRow], days: Sequence[int]) -> dict[int, float]:
    """Return what the other pairs add to each row that closes a loop.

    Of the pairs that most days gave, the main one stands first, and then the most certain.
    """
    owners, found = defaultdict(list), {}
    for at, row in enumerate(rows):
        owners[row[:3], row.start_s, row.end_s, row.svn].append(at)
    for own in (own for own in owners.values() if len(own) > 2):
        graph, most = CodeGraph(), max(days[at] for at in own)
        main = min(own, key=lambda at: pair_order(rows[at].system, *rows[at][3:5]))
        for at in sorted(own, key=lambda at: (2 * days[at] < most, at != main, rows[at].sigma_ns)):
            if not graph.add(*rows[at][3:5], Delay(rows[at].value_ns)):
                found[at] = graph.bias_ns(*rows[at][3:5]) - rows[at].value_ns
    return found


def with_closed_loops(means: Sequence[tuple[BiasRow, int]]) -> list[BiasRow]:
    """Return rows, given with their numbers of days, so that every satellite's and receiver's pairs agree."""
    rows, days = [row for row, _ in means], [count for _, count in means]
    gaps_ns = defaultdict(list)
    for at, gap_ns in _misclosures_ns(rows, days).items():
        if not rows[at].station:
            gaps_ns[rows[at].system, *rows[at][3:5]].append(gap_ns)
    # What all satellites lack is a difference of datums, so it is taken off the receivers.
    shifts_ns = {pair: median(own) for pair, own in gaps_ns.items()}
    for at, row in enumerate(rows):
        if shift_ns := shifts_ns.get((row.system, *row[3:5])):
            rows[at] = row._replace(value_ns=row.value_ns + (-shift_ns if row.station else shift_ns))
    for at, gap_ns in _misclosures_ns(rows, days).items():
        rows[at] = rows[at]._replace(value_ns=rows[at].value_ns + gap_ns)
    return rows
