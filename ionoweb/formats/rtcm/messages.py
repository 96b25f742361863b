"""What the message numbers and signal numbers of RTCM 3 mean, and the one call to pyrtcm's decoder."""

from typing import Any, NamedTuple

from pyrtcm import RTCMMessage, RTCMTypeError
from pyrtcm.rtcmtables import PRNSIGMAP

LIGHT_MILLISECOND_M = 299792.458

# A Multiple Signal Message (MSM) has its system's number plus its level. Levels 1 to 3 lack the whole ranges.
MSM_BASES = {"G": 1070, "R": 1080, "E": 1090, "S": 1100, "J": 1110, "C": 1120, "I": 1130}
LEGACY = {1000 + level: "G" for level in range(1, 5)} | {1008 + level: "R" for level in range(1, 5)}
OBSERVATIONS = LEGACY | {base + level: system for system, base in MSM_BASES.items() for level in range(4, 8)}
COMPACT_MSM = {base + level for base in MSM_BASES.values() for level in range(1, 4)}
EPHEMERIDES = {1019: "G", 1020: "R", 1042: "C", 1044: "J", 1045: "E", 1046: "E"}
POSITIONS = (1005, 1006)
EQUIPMENT = (1007, 1008, 1033)
CALENDAR, TEXT = 1013, 1029
# The legacy messages give a range as its remainder after division by this. The short ones lack the quotient.
RANGE_MODULUS_M = {"G": LIGHT_MILLISECOND_M, "R": 2 * LIGHT_MILLISECOND_M}
SHORT_LEGACY = {1001, 1003, 1009, 1011}

SIGNALS = {
    system: {number: code for number, (_, code) in PRNSIGMAP[str(base // 10)][1].items()}
    for system, base in MSM_BASES.items()
}
"""By system and the signal's number in an MSM: its band and attribute in RINEX 3, such as `1C`."""

_CARRIERS_MHZ = {"1": 1575.42, "2": 1227.60, "5": 1176.45, "6": 1278.75, "7": 1207.14, "8": 1191.795, "9": 2492.028}
_OWN_CARRIERS_MHZ = {"C2": 1561.098, "C6": 1268.52, "R1": 1602.0, "R2": 1246.0}
_CHANNEL_STEPS_MHZ = {"R1": 0.5625, "R2": 0.4375}

Fields = dict[str, Any]
"""A message's values by their names in the standard, such as `DF003`. Repeated ones end in `_01`, `_02` and so on."""


class Message(NamedTuple):
    """Observations of one system at one epoch, not yet decoded."""

    time_ms: int  # GPS time since the origin of `epochs`
    number: int
    occupation: int  # index into `Stations.occupations`
    payload: bytes


def decoded(payload: bytes) -> Fields | None:
    """Return a message's fields, or None if it is too short for what it announces."""
    try:
        return vars(RTCMMessage(payload))
    except RTCMTypeError:
        return None


def bits(payload: bytes, first: int, count: int) -> int:
    """Return some bits of a message as an unsigned number. Those past its end are zero."""
    end = (first + count + 7) // 8
    return int.from_bytes(payload[:end].ljust(end, b"\0"), "big") >> (8 * end - first - count) & (1 << count) - 1


def set_bits(mask: int, width: int) -> list[int]:
    """Return the places of a mask's ones, counted from 1 at the left."""
    return [place for place, bit in enumerate(f"{mask:0{width}b}", 1) if bit == "1"]


def wavelength_m(system: str, band: str, channel: int = 0) -> float:
    """Return the length of a carrier's cycle. `channel` counts only for GLONASS."""
    key = system + band
    carrier_mhz = _OWN_CARRIERS_MHZ.get(key, _CARRIERS_MHZ[band]) + channel * _CHANNEL_STEPS_MHZ.get(key, 0.0)
    return LIGHT_MILLISECOND_M / 1e3 / carrier_mhz
