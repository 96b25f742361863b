"""The two codes and two phases that give a station's TEC, chosen by what it really tracked."""

from dataclasses import dataclass

import numpy as np

from ionoweb.columns import Bools, Ints
from ionoweb.formats.records import SystemObservations
from ionoweb.gnss.signals import BAND_PAIRS, ranked

# A preferred signal gives way when it covers less than this share of what the best alternative covers.
ENOUGH_COVERAGE = 0.8


@dataclass(frozen=True)
class Selection:
    codes: tuple[str, str]
    phases: tuple[str, str]
    complete: Bools  # the rows that have all four


def _preferred(counts: list[int]) -> int:
    return next(index for index, count in enumerate(counts) if count >= ENOUGH_COVERAGE * max(counts))


def select_signals(system: str, observed: SystemObservations, rows: Ints) -> Selection | None:
    """Return the signals to use for the given rows, or None where no row has code and phase on two bands."""
    present = dict(zip(observed.codes, np.isfinite(observed.values).take(rows, axis=0).T.copy(), strict=True))

    def best(kind: str, band: str) -> str:
        codes = ranked(system, kind, band, observed.codes)
        return codes[_preferred([int(np.count_nonzero(present[code])) for code in codes])] if codes else ""

    candidates = []
    for first, second in BAND_PAIRS[system]:
        codes, phases = (best("C", first), best("C", second)), (best("L", first), best("L", second))
        if all(codes + phases):
            complete = np.all([present[code] for code in codes + phases], axis=0)
            if complete.any():
                candidates.append(Selection(codes, phases, complete))
    return candidates[_preferred([int(np.count_nonzero(c.complete)) for c in candidates])] if candidates else None
