"""Numbers, times and free text in the fixed columns of product files."""

import datetime as dt
import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

from ionoweb.formats.epochs import to_seconds

LARGEST_NUMBER = 1e15
COMMA_NOTE = "Its numbers have decimal commas, which were read as points."


def number(text: str, blank: float = math.nan) -> float:
    """Return the value of a Fortran field, which may have a decimal comma or D for its exponent. Raises ValueError."""
    if not text or text.isspace():
        return blank
    value = float(text.replace("D", "E").replace("d", "e").replace(",", "."))
    if not abs(value) < LARGEST_NUMBER:
        raise ValueError(text)
    return value


def comma_note(records: Iterable[str]) -> list[str]:
    """Return the note that is due if any of these lines, which hold no free text, has a decimal comma."""
    return [COMMA_NOTE] if any("," in record for record in records) else []


def full_year(year: int) -> int:
    """Return a year that may have been written with two digits."""
    return year if year >= 100 else year + (1900 if year >= 80 else 2000)


def calendar_seconds(words: Sequence[str]) -> float:
    """Return the time of year, month, day, hour, minute and second. Hour 24 and second 60 roll over.

    Raises ValueError.
    """
    year, month, day, hour, minute, second = (number(word, 0.0) for word in words)
    if not (0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second <= 61 and 0 < month <= 12 and 0 < day <= 31):
        raise ValueError(words)
    if not (0 <= year < 100 or 1900 < year < 2200):
        raise ValueError(words)
    return to_seconds(dt.date(full_year(int(year)), int(month), int(day))) + 3600 * hour + 60 * minute + second


def satellite_id(text: str, system: str = "G") -> str:
    """Return `G01` for `G01`, `G 1`, or a bare number of the given system. Raises ValueError."""
    match = re.fullmatch(r"([A-Z]?) ?([0-9]{1,2})", text.strip())
    if not match:
        raise ValueError(text)
    return f"{match[1] or system}{int(match[2]):02d}"


def ascii_text(text: str) -> str:
    """Return the text as printable ASCII on one line: accents come off, and other characters become `?`."""
    bare = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return re.sub(r"[^ -~]", "?", re.sub(r"\s", " ", bare))


def fixed_text(text: str, width: int) -> str:
    """Return the text as printable ASCII, cut or padded to exactly this width."""
    return ascii_text(text)[:width].ljust(width)


def wrapped(paragraphs: Iterable[str], width: int) -> list[str]:
    """Return paragraphs as lines of printable ASCII, none longer than the width."""
    return [
        line for paragraph in paragraphs for line in textwrap.wrap(ascii_text(paragraph), width, break_on_hyphens=False)
    ]


def fixed_number(value: float, width: int, decimals: int) -> str:
    """Return a number in exactly this width, with fewer decimals if need be. NaN is written as zero."""
    value = value if math.isfinite(value) else 0.0
    for places in range(decimals, -1, -1):
        if len(text := f"{value:z{width}.{places}f}") == width:
            return text
    return f"{value:{width}.{width - 7}E}"


def csv_text(text: str) -> str:
    """Return a CSV cell that no spreadsheet takes for a formula."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r") else text


def creation_time(created: dt.datetime | None) -> dt.datetime:
    """Return the given time, or else the present, in UTC."""
    return created or dt.datetime.now(dt.UTC)


def bernese_date(moment: dt.datetime) -> str:
    """Return a time as `04-FEB-20 06:46`, in English whatever the locale."""
    month = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"[3 * moment.month - 3 : 3 * moment.month]
    return f"{moment:%d}-{month}-{moment:%y %H:%M}"


def ascii_file(lines: Iterable[str]) -> bytes:
    """Return lines as the bytes of a file."""
    return "".join(f"{line}\n" for line in lines).encode("ascii")
