"""What a file is, by its first lines and never by its name, and what readers say when it is wrong or damaged."""

import re

from ionoweb.errors import InputError
from ionoweb.formats.containers import archive_kind
from ionoweb.formats.parsing.compression import START_BYTES
from ionoweb.formats.parsing.text import plain_text

KIND_NAMES = {
    "observations": "a RINEX observation file",
    "navigation": "a RINEX navigation file",
    "rtcm": "an RTCM 3 log",  # which a job takes as observations, or as navigation if it has none
    "orbits": "an SP3 orbit file",
    "ionex": "an IONEX map file",
    "biases": "a bias file",
    "swarm": "a Swarm TEC file",
    "indices": "a table of solar indices",
    "satellites": "a file of IGS satellite metadata",
}
CDF_SIGNATURES = (b"\xcd\xf3\x00\x01", b"\xcd\xf2\x60\x02", b"\x00\x00\xff\xff")
BIAS_CSV_SIGN = rb"(?im)^(?=.{0,500}\bobs1\b).{0,500}\bvalue[_ ]ns\b"

_TEXT_KINDS = [
    ("observations", rb"(?im)^ *\d[\d.,]* +O.{0,45}RINEX VERSION / TYPE"),
    ("navigation", rb"(?im)^ *\d[\d.,]* +[NGHELJI].{0,45}RINEX VERSION / TYPE"),
    ("ionex", rb"(?m)^.{0,62}IONEX VERSION / TYPE"),
    ("orbits", rb"\A\s*#[a-d ][PV ]\d{4} .*\n##"),
    ("biases", rb"(?m)^%=BIA|^DIFFERENTIAL \(.{2,5}\) CODE BIASES|^PRN\b.{0,40}VALUE \(NS\)"),
    ("biases", BIAS_CSV_SIGN),
    ("satellites", rb"(?ms)\A\s*%=SNX.*?(?:^\+SATELLITE/PRN|^ DESCRIPTION +IGS satellite meta ?data)"),
    ("indices", rb"\A\s*DATATYPE CssiSpaceWeather|(?i:F10\.7[_ ]OBS\b)"),
    ("indices", rb"(?m)^\d{4} +\d\d? +\d\d?(?:[ \t]+-?[\d.,]+){25} *$"),
]

FETCH_AGAIN = "Download or export it again."
_CONVERT = "Convert it to RINEX with the maker's software, or with RTKLIB's convbin."
_NOT_NEEDED = "IonoWeb does not need it, so it can be removed."
_REPACK = "Unpack it, or pack it again as ZIP or .tar.gz."
_KNOWN_BYTES = (
    (rb"\x00\x05\x16\x07|\x00\x00\x00\x01Bud1", f"is a note that macOS keeps beside files. {_NOT_NEEDED}"),
    (rb"Rar!|7z\xbc\xaf|\x28\xb5\x2f\xfd", f"is packed with RAR, 7-Zip or Zstandard, which is not read. {_REPACK}"),
    (rb"\xb5\x62[\x01-\x29]|\$@|\xaa\x44[\x12\x13]|JP055", f"is a receiver's raw log. {_CONVERT}"),
    (rb"\xd3[\x00-\x03]", "begins like an RTCM 3 log, but its messages are damaged. Copy it again, in binary mode."),
    (rb"%PDF|\xd0\xcf\x11\xe0|\{\\rtf|\x89PNG|\xff\xd8\xff", f"is a document or a picture. {_NOT_NEEDED}"),
)
_KNOWN_TEXT = (
    (
        rb"(?i)\A\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body)",
        "is a web page, not data: the download probably met a sign-in or an error. Sign in, and download it again.",
    ),
    (rb"<Earth_Explorer_Header", "is only the description of a Swarm product. The data is in the .cdf file beside it."),
    (rb"(?im)^ *\d[\d.]* +M.{0,45}RINEX VERSION / TYPE", f"is a RINEX file of weather records. {_NOT_NEEDED}"),
    (rb"(?im)^ *\d[\d.]* +C.{0,50}RINEX VERSION / TYPE", f"is a RINEX clock file. {_NOT_NEEDED}"),
    (rb"RINEX VERS", "is RINEX, but its version line is cut, damaged or of a type that is not read. Export it again."),
    (rb"ANTEX VERSION", f"is a table of antenna calibrations. {_NOT_NEEDED}"),
    (rb"\A%=(SNX|TRO)", f"is a SINEX file of positions or troposphere, not of biases. {_NOT_NEEDED}"),
    (rb"\Aversion https://git-lfs", "is a Git LFS pointer, not the file itself. Fetch it with `git lfs pull`."),
    (
        rb"(?m)\ASOURCETABLE 200|^ENDSOURCETABLE|^STR;[^;]+;",
        "is an NTRIP caster's list of streams. Record one of them.",
    ),
    (rb"\A\$G[A-Z]{4},", "is an NMEA log, which holds no raw observations. Give the receiver's RINEX file."),
)
_UNKNOWN = (
    "is not a file that IonoWeb reads. It reads RINEX observations and navigation, RTCM 3, SP3, IONEX, "
    "Bias-SINEX, Bernese DCB, biases.csv, Swarm TEC, solar indices and IGS satellite metadata; convert a receiver's "
    "own format to RINEX first."
)


def _what_else(start: bytes, text: bytes) -> str:
    if archive_kind(start):
        return "is an archive, where one file is needed. Unpack it, and give the file inside."
    if not text.strip():
        return "is empty, or begins with nothing but blanks. Download or export it again."
    found = [what for pattern, what in _KNOWN_BYTES if re.match(pattern, start)]
    found += [what for pattern, what in _KNOWN_TEXT if re.search(pattern, text)]
    return found[0] if found else _UNKNOWN


def add_kind(kind: str, label: str, signature: bytes) -> None:
    """Recognise a further kind of text file by a pattern in its first lines."""
    if kind in KIND_NAMES:
        raise ValueError(f"There is a kind of file '{kind}' already.")
    KIND_NAMES[kind] = label
    _TEXT_KINDS.append((kind, signature))


def identify(name: str, data: bytes) -> str:
    """Return the kind of a decompressed file, as a key of KIND_NAMES. Its first `START_BYTES` are enough."""
    start = data[:START_BYTES]
    if start.startswith(CDF_SIGNATURES):
        return "swarm"
    text = plain_text(start)
    # The earliest sign counts: comments may quote another format's first line.
    found = [(match.start(), kind) for kind, pattern in _TEXT_KINDS if (match := re.search(pattern, text))]
    if found and not archive_kind(start):
        return min(found)[1]
    from ionoweb.formats.rtcm.frames import is_rtcm  # loads Numba, which the readers of text do without

    if not archive_kind(start) and is_rtcm(start):
        return "rtcm"
    raise InputError(f"{name} {_what_else(start, text)}")


def wrong_kind(name: str, data: bytes, *wanted: str) -> InputError:
    """Return the error for a file that does not begin as the wanted kind does. It says what the file is."""
    found = identify(name, data)
    if found in wanted:
        return InputError(f"{name} looks like {KIND_NAMES[found]}, but its header is damaged. {FETCH_AGAIN}")
    needed = " or ".join(KIND_NAMES[kind] for kind in wanted)
    return InputError(f"{name} is {KIND_NAMES[found]}, but {needed} is needed here. Give one in its place.")


def damaged(name: str, index: int, expected: str) -> InputError:
    """Return the error for the line with this index, which counts from 0."""
    return InputError(f"{name} is damaged at line {index + 1}, which should hold {expected}. {FETCH_AGAIN}")


def unreadable_note(indices: list[int], what: str) -> list[str]:
    """Return the note, if one is due, on the records that begin at these lines and were not used."""
    if not indices:
        return []
    return [f"Unreadable {what} were not used: {len(indices)}, the first at line {indices[0] + 1}."]


def lines_and_tail(data: bytes) -> tuple[list[str], str]:
    """Return the lines that end in a line feed, and what follows the last: a cut file may stop inside a number."""
    *lines, tail = plain_text(data).decode("latin-1").split("\n")
    return lines, tail
