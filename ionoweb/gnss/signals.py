"""Carrier frequencies, and which signals of a receiver are used."""

from collections.abc import Sequence

LIGHT_M_PER_S = 299792458.0
LIGHT_M_PER_NS = LIGHT_M_PER_S * 1e-9
MILLISECOND_M = LIGHT_M_PER_S * 1e-3
DELAY_M_HZ2_PER_TECU = 40.3e16

SYSTEM_NAMES = {"G": "GPS", "R": "GLONASS", "E": "Galileo", "C": "BeiDou", "J": "QZSS"}
QZSS = "J"
FIRST_BEIDOU_3_PRN = 19
FIRST_BEIDOU_3_SVN = 100

_CARRIERS_MHZ = {
    "G": {"1": 1575.42, "2": 1227.60, "5": 1176.45},
    "R": {"1": 1602.0, "2": 1246.0, "3": 1202.025, "4": 1600.995, "6": 1248.06},
    "E": {"1": 1575.42, "5": 1176.45, "7": 1207.14, "8": 1191.795, "6": 1278.75},
    "C": {"2": 1561.098, "1": 1575.42, "5": 1176.45, "7": 1207.14, "8": 1191.795, "6": 1268.52},
    "J": {"1": 1575.42, "2": 1227.60, "5": 1176.45, "6": 1278.75},
}
_GLONASS_STEP_MHZ = {"1": 0.5625, "2": 0.4375}

# Both tables are in order of preference: the signals that the analysis centres refer their biases to come first.
BAND_PAIRS = {
    "G": (("1", "2"), ("1", "5")),
    "R": (("1", "2"),),
    "E": (("1", "5"), ("1", "7"), ("1", "8"), ("1", "6")),
    "C": (("2", "6"), ("2", "7"), ("1", "5"), ("2", "5")),
    "J": (("1", "2"), ("1", "5")),
}
_ATTRIBUTES = {
    "G": {"1": "WPYCLXS", "2": "WPYDLXSC", "5": "QXI"},
    "R": {"1": "PC", "2": "PC"},
    "E": {"1": "CXB", "5": "QXI", "7": "QXI", "8": "QXI", "6": "CXB"},
    "C": {"2": "IXQ", "1": "PXD", "5": "PXD", "7": "IXQ", "6": "IXQ"},
    "J": {"1": "CELXS", "2": "LXS", "5": "QXI"},
}


def frequency_hz(system: str, band: str, channel: int = 0) -> float:
    """Return the carrier frequency of a band, which is the digit in a RINEX 3 code."""
    step_mhz = _GLONASS_STEP_MHZ.get(band, 0.0) if system == "R" else 0.0
    return (_CARRIERS_MHZ[system][band] + channel * step_mhz) * 1e6


def constellation(satellite: str, svn: str = "") -> str:
    """Return the satellites that share a receiver's bias with this one: its system, or C2 or C3 for BeiDou.

    BeiDou's generation is the vehicle's. The PRN tells it only until April 2026, and serves where `svn` is blank.
    """
    if satellite[0] != "C":
        return satellite[0]
    third = int(svn[1:]) >= FIRST_BEIDOU_3_SVN if svn else int(satellite[1:]) >= FIRST_BEIDOU_3_PRN
    return "C3" if third else "C2"


def tecu_per_m(first_hz: float, second_hz: float) -> float:
    """Return the slant TEC that delays the second signal by one metre more than the first."""
    return first_hz**2 * second_hz**2 / (DELAY_M_HZ2_PER_TECU * (first_hz**2 - second_hz**2))


def delay_share(system: str, pair: tuple[str, str], main: tuple[str, str], channel: int = 0) -> float:
    """Return the ionosphere's delay between one pair of codes, in units of that between the main pair."""
    first, second, third, fourth = (frequency_hz(system, code[1], channel) ** -2 for code in (*pair, *main))
    return (first - second) / (third - fourth)


def pair_order(system: str, obs1: str, obs2: str) -> tuple[int | str, ...]:
    """Return a key that puts the pairs on each system's usual two bands first, and else sorts as TEC prefers them."""
    bands, place = BAND_PAIRS.get(system, ()), [*SYSTEM_NAMES, system].index(system)
    if (own := (obs1[1:2], obs2[1:2])) not in bands:
        return True, place, len(bands), 0, 0, system, obs1, obs2
    first, second = (f"{_ATTRIBUTES[system][code[1]]}{code[2:]}".index(code[2:]) for code in (obs1, obs2))
    return own != bands[0], place, bands.index(own), second, first, system, obs1, obs2


def ranked(system: str, kind: str, band: str, codes: Sequence[str]) -> list[str]:
    """Return the codes (`kind` C) or phases (L) of one band among `codes`, the preferred first."""
    return [code for attribute in _ATTRIBUTES[system][band] if (code := kind + band + attribute) in codes]


def wanted_codes(system: str, codes: Sequence[str]) -> list[str]:
    """Return the codes and phases among `codes` that belong to a pair of bands which gives TEC."""
    wanted: list[str] = []
    for bands in BAND_PAIRS.get(system, ()):
        found = [ranked(system, kind, band, codes) for band in bands for kind in "CL"]
        if all(found):
            wanted += [code for group in found for code in group if code not in wanted]
    return wanted


def every_code(system: str, codes: Sequence[str]) -> list[str]:
    """Return the columns that give TEC, and after them every other code whose frequency is known."""
    wanted, bands = wanted_codes(system, codes), _CARRIERS_MHZ.get(system, ())
    named = (code for code in codes if code[0] == "C" and code[1] in bands and "A" <= code[2:] <= "Z")
    return [*wanted, *(code for code in named if wanted and code not in wanted)]
