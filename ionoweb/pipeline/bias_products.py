"""The two Bias-SINEX files of a run or a release: differential biases, and observable-specific ones."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

from ionoweb.formats.bias_sinex import write_bias_sinex
from ionoweb.formats.records import Biases
from ionoweb.gnss.absolute_biases import CLOCK_SIGNALS, CLOSURE_NS, AbsoluteBiases, absolute_biases
from ionoweb.gnss.bias_vehicles import only_vehicle
from ionoweb.gnss.signals import SYSTEM_NAMES

SIGN = "A bias is the delay of the first code minus that of the second. Satellite and receiver biases add."
_ABSOLUTE = (
    "Subtract the satellite's and the receiver's bias from a measured code. These biases follow from the differential "
    "ones, whose datum is given above. The ionosphere-free combination of each satellite's clock reference "
    "observables has no bias, as in the IGS's clocks. A receiver that lacks those codes uses a pair of its own, which "
    "changes only its clock. There are no phase biases."
)


def differential_sinex(biases: Biases, agency: str, remarks: Sequence[str], created: dt.datetime) -> bytes:
    """Return the file of the differential biases."""
    return write_bias_sinex(biases, agency=agency, comments=[*remarks, SIGN], created=created, vehicle=only_vehicle)


def _limits(found: AbsoluteBiases) -> list[str]:
    """Return sentences on what is not exactly on the clock datum, or not in the file."""
    untied: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for row in found.untied:
        untied[row.system, row.obs1, row.obs2][row.station or row.satellite] = None
    told = [
        f"{SYSTEM_NAMES.get(system, system)} {first} and {second} stand in for {' and '.join(CLOCK_SIGNALS[system])}, "
        f"which are the same signals tracked in another way, at {' '.join(names)}. Where those were not tracked, they "
        "are given the same values."
        for (system, first, second), names in found.stand_ins.items()
    ]
    told += [
        f"Not tied to the clock signals, and so left out: {SYSTEM_NAMES.get(system, system)} {first}-{second} of "
        f"{' '.join(names)}."
        for (system, first, second), names in untied.items()
    ]
    if ("G", "C1C", "C2W") in untied:
        told.append("A P1-C1 file among a run's inputs ties GPS C1C to C1W.")
    if found.misclosure_ns > CLOSURE_NS:
        told.append(
            f"Some differential biases do not close around a loop of codes, and differ by up to "
            f"{found.misclosure_ns:.3f} ns from the difference of these biases."
        )
    return told


def absolute_sinex(biases: Biases, agency: str, remarks: Sequence[str], created: dt.datetime) -> bytes | None:
    """Return the file of the observable-specific biases, or None if no bias can be tied to the clock signals."""
    found = absolute_biases(biases)
    if not len(found.biases.system):
        return None
    return write_bias_sinex(
        found.biases,
        agency=agency,
        comments=[*remarks, _ABSOLUTE, *_limits(found)],
        created=created,
        clock_signals={system: codes for system, codes in CLOCK_SIGNALS.items() if system in found.biases.system},
        vehicle=only_vehicle,
    )
