"""The ranges and lock times in one observation message, a cell for each satellite and signal."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from ionoweb.formats.rtcm.messages import (
    LEGACY,
    LIGHT_MILLISECOND_M,
    OBSERVATIONS,
    RANGE_MODULUS_M,
    SIGNALS,
    Fields,
    set_bits,
)

# A value is missing where its field holds the most negative number.
_NO_ROUGH_MS, _NO_CODE_MS, _NO_PHASE_MS = 255, -(2.0**-10), -(2.0**-8)
_NO_LEGACY_CODE_M, _NO_LEGACY_PHASE_M = -163.83, -262.1438  # half a step above it
_LEGACY_SIGNALS = {"G": (("1C", "1P"), ("2X", "2P", "2D", "2W")), "R": (("1C", "1P"), ("2C", "2P", "", ""))}
# Satellite, range, its quotient, the second code less the first, and for each band its signal, phase and lock time.
_LEGACY_FIELDS = {
    "G": ("DF009", "DF011", "DF014", "DF017", ("DF010", "DF012", "DF013"), ("DF016", "DF018", "DF019")),
    "R": ("DF038", "DF041", "DF044", "DF047", ("DF039", "DF042", "DF043"), ("DF046", "DF048", "DF049")),
}
_FIRST_LEGACY_SBAS = 40
_CHANNEL_ZERO = 7


class Cell(NamedTuple):
    system: str
    prn: int
    signal: str  # blank if it is not known
    code_m: float
    phase_m: float
    lock_ms: int  # the phase has been tracked without a break for at least this long
    half_cycle: int  # 1 while the phase may be wrong by half a cycle
    channel: int | None  # of a GLONASS satellite, if the message gives it


def legacy_lock_ms(indicator: int) -> int:
    """Return the least lock time of a legacy message. Its step doubles after every 24."""
    doublings, steps = divmod(indicator, 24)
    return 937_000 if indicator == 127 else 1000 * ((24 + steps << doublings) - 24)


def fine_lock_ms(indicator: int) -> int:
    """Return the least lock time of MSM6 and MSM7. From 64 on, its step doubles after every 32."""
    doublings = max(min(indicator, 704) // 32 - 1, 0)
    return min(indicator, 704) - 32 * doublings << doublings


@functools.cache
def _keys(name: str, count: int) -> list[str]:
    return [f"{name}_{index:02d}" for index in range(1, count + 1)]


def _msm_cells(number: int, fields: Fields) -> Iterator[Cell]:
    system, is_fine = OBSERVATIONS[number], number % 10 > 5
    prns, signals = set_bits(fields["DF394"], 64), set_bits(fields["DF395"], 32)
    places = set_bits(fields["DF396"], len(prns) * len(signals))

    def column(name: str, count: int) -> list:
        return [fields.get(key) for key in _keys(name, count)]

    rough_ms = [
        math.nan if whole == _NO_ROUGH_MS else whole + part
        for whole, part in zip(column("DF397", len(prns)), column("DF398", len(prns)), strict=True)
    ]
    channels = [None if code is None or code > 13 else code - _CHANNEL_ZERO for code in column("DF419", len(prns))]
    names = ("DF405", "DF406", "DF407", "DF420") if is_fine else ("DF400", "DF401", "DF402", "DF420")
    for place, code_ms, phase_ms, lock, half in zip(
        places, *(column(name, len(places)) for name in names), strict=True
    ):
        row, signal = divmod(place - 1, len(signals))
        yield Cell(
            system,
            prns[row] + 19 * (system == "S"),
            SIGNALS[system].get(signals[signal], ""),
            math.nan if code_ms == _NO_CODE_MS else (rough_ms[row] + code_ms) * LIGHT_MILLISECOND_M,
            math.nan if phase_ms == _NO_PHASE_MS else (rough_ms[row] + phase_ms) * LIGHT_MILLISECOND_M,
            fine_lock_ms(lock) if is_fine else lock and 16 << lock,
            half,
            channels[row],
        )


def _legacy_cells(number: int, fields: Fields) -> Iterator[Cell]:
    system = LEGACY[number]
    satellite, remainder, quotient, difference, *bands = _LEGACY_FIELDS[system]
    for row in range(1, fields["DF006" if system == "G" else "DF035"] + 1):
        end = f"_{row:02d}"
        prn, channel = fields[satellite + end], fields.get("DF040" + end)
        is_sbas = prn >= _FIRST_LEGACY_SBAS
        range_m = fields[remainder + end] + fields.get(quotient + end, 0) * RANGE_MODULUS_M[system]
        for band, (signal, phase, lock) in enumerate(bands[: 1 if is_sbas or difference + end not in fields else 2]):
            code_m, phase_m = fields[difference + end] if band else 0.0, fields[phase + end]
            if prn and range_m:
                yield Cell(
                    "S" if is_sbas else system,
                    prn - 20 * is_sbas,
                    _LEGACY_SIGNALS[system][band][fields[signal + end]],
                    range_m + code_m if code_m > _NO_LEGACY_CODE_M else math.nan,
                    range_m + phase_m if phase_m > _NO_LEGACY_PHASE_M else math.nan,
                    legacy_lock_ms(fields[lock + end]),
                    0,
                    None if channel is None or channel > 20 or is_sbas else channel - _CHANNEL_ZERO,
                )


def cells(number: int, fields: Fields) -> Iterator[Cell]:
    """Yield the cells of a decoded observation message."""
    return _legacy_cells(number, fields) if number in LEGACY else _msm_cells(number, fields)
