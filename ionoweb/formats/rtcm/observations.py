"""A station's observation messages to the columns that a RINEX file gives."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.common.phrases import listed
from ionoweb.formats.records import ObservationHeader, Observations, SystemObservations
from ionoweb.formats.rinex_obs import Select
from ionoweb.formats.rtcm.cells import Cell, cells
from ionoweb.formats.rtcm.messages import LEGACY, OBSERVATIONS, Message, decoded, wavelength_m

_LEGACY_ROLLOVER_CYCLES = 1500  # a legacy phase is moved by this when it has drifted too far from its code

_Value = tuple[int, int, str, float, float, bool]  # time, PRN, signal, code, phase, and whether its lock was lost


@dataclass(slots=True)
class _Track:
    """A signal's last phase."""

    time_ms: int
    number: int
    lock_ms: int
    half_cycle: int
    ahead_cycles: float  # of the code, in legacy messages


def codes_of(signals: Iterable[str]) -> tuple[str, ...]:
    """Return the code and the phase of each signal, in a fixed order."""
    return tuple(kind + signal for signal in sorted(set(signals) - {""}) for kind in "CL")


def _best(messages: Iterable[Message]) -> Iterator[Message]:
    """Yield the messages of the richest type that each system has at each epoch, in time order."""
    ordered = sorted(messages, key=lambda message: message.time_ms)
    for _, group in itertools.groupby(ordered, lambda message: message.time_ms):
        epoch = list(dict.fromkeys(group))
        richest = {OBSERVATIONS[number]: number for number in sorted(message.number for message in epoch)}
        yield from (message for message in epoch if message.number in richest.values())


def _columns(values: Sequence[_Value], codes: tuple[str, ...], time_ms: Floats) -> SystemObservations:
    times, prns, signals, code_m, phase_cycles, lost = map(np.array, zip(*values, strict=True))
    keys, row = np.unique(100 * np.searchsorted(time_ms, times) + prns, return_inverse=True)
    table, lock_lost = np.full((len(keys), len(codes)), np.nan), np.zeros((len(keys), len(codes)), bool)
    for column, code in enumerate(codes):
        own = np.flatnonzero(signals == code[1:])[::-1]  # of a value that comes twice, the first stays
        table[row[own], column] = (code_m if code[0] == "C" else phase_cycles)[own]
        lock_lost[row[own], column] = lost[own] & (code[0] == "L")
    return SystemObservations(codes, keys // 100, keys % 100, table, lock_lost)


class Decoder:
    """Decodes one receiver's messages, any number of whole epochs at a time.

    A phase has lost its lock unless its lock time reaches back to the signal's last value. So thinning hides no slip:
    the epochs between need not be decoded. `interval_s` is that of the thinning. `channels` are GLONASS's by slot,
    without which MSM4 and MSM6 give no phase in cycles.
    """

    def __init__(self, channels: Mapping[int, int], interval_s: float | None = None) -> None:
        self.channels = dict(channels)
        self._interval_ms = 1000 * (interval_s or 0)
        self._tracks: dict[tuple[str, int, str], _Track] = {}
        self._unreadable, self._unknown, self._without_channel = 0, Counter[str](), set[int]()

    def decode(
        self, messages: Iterable[Message], header: ObservationHeader, select: Select | None = None
    ) -> Observations:
        """Return the observations under a header with their codes. `select` is as for `read_observations`."""
        found: dict[str, list[_Value]] = defaultdict(list)
        for message in _best(messages):
            fields = decoded(message.payload)
            self._unreadable += fields is None
            for cell in cells(message.number, fields) if fields else ():
                if not cell.signal:
                    self._unknown[cell.system] += 1
                elif not (math.isnan(cell.code_m) and math.isnan(cell.phase_m)):
                    phase = self._phase(message, cell)
                    found[cell.system].append((message.time_ms, cell.prn, cell.signal, cell.code_m, *phase))
        time_ms = np.unique([value[0] for values in found.values() for value in values]).astype(float)
        codes = {system: codes_of(value[2] for value in found[system]) for system in sorted(found)}
        systems = {
            system: _columns(found[system], tuple(select(system, own)) if select else own, time_ms)
            for system, own in codes.items()
        }
        return Observations(replace(header, codes=codes, glonass_channels=dict(self.channels)), time_ms / 1000, systems)

    def _phase(self, message: Message, cell: Cell) -> tuple[float, bool]:
        """Return a cell's phase in cycles, and whether it may have slipped since the signal's last one."""
        if cell.channel is not None:
            self.channels[cell.prn] = cell.channel
        if cell.system == "R" and cell.prn not in self.channels:
            self._without_channel.add(cell.prn)
            return math.nan, False
        if math.isnan(cell.phase_m):
            return math.nan, False
        cycle_m = wavelength_m(cell.system, cell.signal[0], self.channels.get(cell.prn, 0))
        key = cell.system, cell.prn, cell.signal
        last, cycles, ahead_cycles = self._tracks.get(key), cell.phase_m / cycle_m, math.nan
        if message.number in LEGACY:
            ahead_cycles = (cell.phase_m - cell.code_m) / cycle_m
            if last and math.isfinite(turns := (last.ahead_cycles - ahead_cycles) / _LEGACY_ROLLOVER_CYCLES):
                cycles += _LEGACY_ROLLOVER_CYCLES * round(turns)
                ahead_cycles += _LEGACY_ROLLOVER_CYCLES * round(turns)
        if last is None:  # the value before it may be in another file, up to two intervals ago
            lost = cell.lock_ms < max(2 * self._interval_ms, 1)
        else:
            least_ms = max(message.time_ms - last.time_ms, self._interval_ms, last.lock_ms)
            # Two types of message need not count the same whole cycles.
            lost = cell.lock_ms < least_ms or (message.number, cell.half_cycle) != (last.number, last.half_cycle)
        self._tracks[key] = _Track(message.time_ms, message.number, cell.lock_ms, cell.half_cycle, ahead_cycles)
        return cycles, lost

    def notes(self) -> Iterator[str]:
        """Yield what could not be used so far."""
        if self._unreadable:
            yield f"Observation messages that are shorter than they announce, and were not used: {self._unreadable:,}."
        for system, count in sorted(self._unknown.items()):
            yield f"Values of system {system} not used, because their signal's number is not known: {count:,}."
        if self._without_channel:
            satellites = listed([f"R{prn:02d}" for prn in sorted(self._without_channel)])
            yield (
                f"The phases of {satellites} were not used, because no message gives their frequency channels. "
                "Add a GLONASS navigation file of that day."
            )
