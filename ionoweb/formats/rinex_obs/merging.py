"""Observations joined, put in order, cut and thinned."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from ionoweb.common.columns import Bools, Floats, Ints, take
from ionoweb.common.compiled import checked_kernel
from ionoweb.formats.records import ObservationHeader, Observations, ReceiverSpan, SystemObservations

# A receiver that does not steer its clock tags epochs a few milliseconds before the whole second.
EARLY_S = 0.015
_UNSTATED = {"", "UNKNOWN", "NONE", "NA"}


def _joined_header(headers: Sequence[ObservationHeader]) -> ObservationHeader:
    codes: dict[str, tuple[str, ...]] = {}
    channels: dict[int, int] = {}
    for header in headers:
        channels = header.glonass_channels | channels
        for system, listed in header.codes.items():
            codes[system] = tuple(dict.fromkeys(codes.get(system, ()) + listed))
    return dataclasses.replace(
        headers[0],
        codes=codes,
        glonass_channels=channels,
        position_m=next((header.position_m for header in headers if header.position_m), None),
        simulated=any(header.simulated for header in headers),
    )


def _stacked(parts: Sequence[tuple[SystemObservations, Ints]]) -> SystemObservations:
    """Return the parts' rows under all of their codes. Each part comes with the new numbers of its epochs."""
    codes = tuple(dict.fromkeys(code for part, _ in parts for code in part.codes))
    prn = np.concatenate([part.prn for part, _ in parts])
    values, lock_lost = np.full((len(prn), len(codes)), np.nan), np.zeros((len(prn), len(codes)), bool)
    row = 0
    for part, _ in parts:
        rows = slice(row, row + len(part.prn))
        columns = slice(None) if part.codes == codes else [codes.index(code) for code in part.codes]
        values[rows, columns], lock_lost[rows, columns], row = part.values, part.lock_lost, rows.stop
    return SystemObservations(codes, np.concatenate([new[part.epoch] for part, new in parts]), prn, values, lock_lost)


def _once_in_order(observed: SystemObservations) -> SystemObservations:
    _, first = np.unique(observed.epoch.astype(np.int64) * 100 + observed.prn, return_index=True)
    first.sort()
    return take(observed, first[np.argsort(observed.epoch[first], kind="stable")])


def _is_other(one: ReceiverSpan, other: ReceiverSpan) -> bool:
    """Return whether two receivers differ in a type or a number that both state."""
    for name in ("receiver_type", "receiver_number"):
        words = {re.sub(r"[^A-Z0-9]", "", getattr(span, name).upper()).lstrip("0") for span in (one, other)}
        if len(words - _UNSTATED) > 1:
            return True
    return False


def _receivers(parts: Sequence[Observations]) -> tuple[ReceiverSpan, ...]:
    spans = [
        span
        for part in parts
        if len(part.time_s)
        for span in part.receivers
        or [ReceiverSpan(float(part.time_s.min()), part.header.receiver_type, part.header.receiver_number)]
    ]
    kept: list[ReceiverSpan] = []
    for span in sorted(spans, key=lambda span: span.start_s):
        if not kept or _is_other(kept[-1], span):
            kept.append(span)
    return tuple(kept) if len(kept) > 1 else ()


def join(parts: Sequence[Observations]) -> Observations:
    """Return the parts as one, in time order. Where a satellite's epoch occurs twice, the first stays."""
    listed_s = np.concatenate([part.time_s for part in parts])
    time_s, epoch = np.unique(listed_s, return_inverse=True)
    epochs = np.split(epoch, np.cumsum([len(part.time_s) for part in parts]))
    systems = {}
    for system in sorted({system for part in parts for system in part.systems}):
        pairs = [
            (part.systems[system], new) for part, new in zip(parts, epochs, strict=False) if system in part.systems
        ]
        stacked = _stacked(pairs)
        if len(stacked.prn):
            systems[system] = stacked if np.array_equal(time_s, listed_s) else _once_in_order(stacked)
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    return Observations(_joined_header([part.header for part in parts]), time_s, systems, notes, _receivers(parts))


def keep_epochs(observations: Observations, kept: Bools) -> Observations:
    """Return only the marked epochs, and the systems that occur in them."""
    if kept.all():
        return observations
    new = np.cumsum(kept) - 1
    systems = {system: take(observed, kept[observed.epoch]) for system, observed in observations.systems.items()}
    renumbered = {
        system: dataclasses.replace(rows, epoch=new[rows.epoch]) for system, rows in systems.items() if len(rows.prn)
    }
    time_s, receivers = observations.time_s[kept], observations.receivers
    if receivers:
        serving = np.unique(np.searchsorted([span.start_s for span in receivers], time_s, side="right") - 1)
        receivers = tuple(receivers[at] for at in serving) if len(serving) > 1 else ()
    return dataclasses.replace(observations, time_s=time_s, systems=renumbered, receivers=receivers)


@checked_kernel
def _carry_lock(prn: Ints, kept: Bools, values: Floats, lock_lost: Bools, pending: Bools) -> None:
    for row in range(len(prn)):
        for column in range(values.shape[1]):
            lost = pending[prn[row], column] or lock_lost[row, column]
            shown = kept[row] and not np.isnan(values[row, column])
            lock_lost[row, column], pending[prn[row], column] = lost, lost and not shown


class Thinner:
    """Keeps the first epoch of each interval, over any number of parts in a row.

    A loss of lock at an epoch that goes is shown at the signal's next value that stays.
    """

    def __init__(self, interval_s: float) -> None:
        self.interval_s = interval_s
        self._slot = np.nan
        self._pending: dict[tuple[str, tuple[str, ...]], Bools] = {}

    def thin(self, part: Observations) -> Observations:
        """Return the next part, thinned."""
        slots = np.concatenate([[self._slot], np.floor((part.time_s + EARLY_S) / self.interval_s)])
        # An epoch that is written twice may list other satellites the second time.
        kept = np.isin(part.time_s, part.time_s[np.diff(slots) != 0])
        self._slot = slots[-1]
        if kept.all() and not self._pending:
            return part
        systems = {}
        for system, observed in part.systems.items():
            pending = self._pending.setdefault((system, observed.codes), np.zeros((100, len(observed.codes)), bool))
            systems[system] = dataclasses.replace(observed, lock_lost=observed.lock_lost.copy())
            _carry_lock(observed.prn, kept[observed.epoch], observed.values, systems[system].lock_lost, pending)
        header = dataclasses.replace(part.header, interval_s=max(part.header.interval_s or 0, self.interval_s))
        return keep_epochs(dataclasses.replace(part, header=header, systems=systems), kept)
