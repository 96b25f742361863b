"""Bernese tables of differential code biases: P1-P2, P1-C1 and P2-C2."""

import dataclasses
import datetime as dt
import math
import re
from collections.abc import Mapping, Sequence

from ionoweb.errors import InputError
from ionoweb.formats.bias_rows import LEGACY_PAIRS, BiasRow, bias_table, legacy_rows, span_s, stand_in_remarks
from ionoweb.formats.epochs import DAY_S, to_datetime, to_seconds
from ionoweb.formats.identify import FETCH_AGAIN, lines_and_tail, unreadable_note, wrong_kind
from ionoweb.formats.parsing.fields import (
    ascii_file,
    bernese_date,
    comma_note,
    creation_time,
    fixed_number,
    fixed_text,
    full_year,
    number,
    satellite_id,
    wrapped,
)
from ionoweb.formats.records import Biases

_SECTION = re.compile(r"DIFFERENTIAL \((.{2,5})\) CODE BIASES")
_HEADING = re.compile(r"PRN\b.{0,40}VALUE \(NS\)")
_KIND = re.compile(r"\b([PC][12]) ?- ?([PC][12])\b")
_RECORD = re.compile(r"[A-Z](?:[ 0-9][0-9]|  )\s")
_DECIMAL = r"[-+]?\d*[.,]\d+"
_LOOSE_RECORD = re.compile(rf"\s+(?:(\w{{4}})\w*(?: +\w+)?\s+)?({_DECIMAL})(?:\s+({_DECIMAL}))?\s*")
_POINT_COLUMN, _RMS_POINT_COLUMN = 31, 43


def read_bernese_dcb(name: str, data: bytes) -> Biases:
    """Return the GPS and GLONASS biases under their RINEX 3 codes, valid for the span that the title names."""
    lines, tail = lines_and_tail(data)
    heading = next(filter(_HEADING.match, lines), "")
    has_sections = any(map(_SECTION.match, lines))
    if not (has_sections or heading):
        raise wrong_kind(name, data, "biases")
    title = next(line for line in lines if line.strip())
    span, owner = _title_span_s(title), re.match(r"(\w{2,8})'S ", title)
    rows: list[BiasRow] = []
    unreadable: list[int] = []
    kind = "" if has_sections else _title_kind(name, lines[: lines.index(heading) + 1])
    notes = [f"Its header is short, so the table was read as {kind}, as its title says."] * bool(kind)
    pairs, skipped = LEGACY_PAIRS.get(kind, {}), 0
    for index, line in enumerate([*lines, tail]):
        if section := _SECTION.match(line):
            pairs = LEGACY_PAIRS.get(section[1], {})
        elif _RECORD.match(line) and line[0] not in pairs:
            skipped += 1
        elif _RECORD.match(line):
            # A lone number out of its columns may be an RMS, or be cut short.
            may_lack_rms = bool(heading) and "RMS" not in heading and index < len(lines)
            try:
                rows.append(_read_row(line, pairs[line[0]], span, may_lack_rms))
            except ValueError:
                unreadable.append(index)
    if not rows:
        raise InputError(f"{name} has no P1-P2, P1-C1 or P2-C2 biases of GPS or GLONASS. {FETCH_AGAIN}")
    notes += unreadable_note(unreadable, "or cut biases") + comma_note(filter(_RECORD.match, lines))
    if skipped:
        notes.append(f"{skipped} biases of other systems or kinds are not used: the format does not name their codes.")
    return dataclasses.replace(bias_table(rows, notes, legacy=True), agency=owner[1] if owner else "")


def _title_kind(name: str, header: Sequence[str]) -> str:
    kinds = {"-".join(codes) for line in header for codes in _KIND.findall(line.upper())}
    if len(kinds) != 1:
        raise InputError(
            f"{name} is a Bernese table, but its header does not say whether it holds P1-P2, P1-C1 or P2-C2 biases. "
            "Name one of them in its first line."
        )
    return kinds.pop()


def _read_row(line: str, pair: tuple[str, str], span: tuple[float, float], may_lack_rms: bool) -> BiasRow:
    satellite = satellite_id(line[:3]) if line[1:3].strip() else ""
    # An earlier point is a shifted value's, unless the RMS is in its column too. Then it is the marker number's.
    shifted = re.search("[.,]", line[:26]) and not line.startswith((".", ","), _RMS_POINT_COLUMN)
    if len(line) >= 35 and line[_POINT_COLUMN] in ".," and line[25].isspace() and not shifted:
        station, value, sigma = line[6:10].strip(), line[26:35], line[38:47] if len(line) >= 47 else ""
    elif (loose := _LOOSE_RECORD.fullmatch(line[3:200])) and (loose[3] or may_lack_rms):
        station, value, sigma = loose.groups("")
    else:
        raise ValueError(line)
    if not (satellite or station):
        raise ValueError(line)
    return BiasRow(line[0], satellite, station.upper(), *pair, number(value), number(sigma), *span)


def _title_span_s(title: str) -> tuple[float, float]:
    if month := re.search(r"YEAR(?:-MONTH)? ((?:19|20)?[0-9]{2})(?:, MONTH |-)(0[1-9]|1[0-2])", title):
        first = dt.date(full_year(int(month[1])), int(month[2]), 1)
        return to_seconds(first), to_seconds((first + dt.timedelta(days=31)).replace(day=1))
    if days := re.search(r"([0-9]{1,4})-DAY .*ENDING D(?:AY )?([0-9]{3}), ((?:19|20)[0-9]{2})", title):
        end_s = to_seconds(dt.date(int(days[3]), 1, 1)) + int(days[2]) * DAY_S
        return end_s - int(days[1]) * DAY_S, end_s
    return math.nan, math.nan


def write_bernese_dcb(
    biases: Biases,
    kind: str = "P1-P2",
    *,
    agency: str,
    comments: Sequence[str] = (),
    created: dt.datetime | None = None,
    marker_numbers: Mapping[str, str] = {},
    copied_from: str = "",
) -> bytes:
    """Return one table, of the rows that `legacy_rows` picks. Comments follow the blank line that ends it.

    With `copied_from`, the title names that agency, and does not call the table a solution of one's own.
    """
    rows = legacy_rows(biases, kind)
    simulated = any(comment.startswith("SIMULATED") for comment in comments)
    title = _title(bias_table(rows), kind, agency, simulated, copied_from)
    return ascii_file(
        [
            f"{title:64} {bernese_date(creation_time(created))}",
            "-" * 80,
            "",
            f"DIFFERENTIAL ({kind}) CODE BIASES FOR SATELLITES AND RECEIVERS:",
            "",
            "PRN / STATION NAME        VALUE (NS)  RMS (NS)",
            "***   ****************    *****.***   *****.***",
            *(_row_line(row, marker_numbers.get(row.station, "")) for row in rows),
            "",
            *(f"# {line}" for line in wrapped([*comments, *stand_in_remarks(rows, kind)], 78)),
        ]
    )


def _title(biases: Biases, kind: str, agency: str, simulated: bool, copied_from: str) -> str:
    owner, what = f"{fixed_text(agency, 3)}'S ", f"{'SIMULATED' if simulated else 'GNSS'} {kind} DCB SOLUTION"
    if copied_from:
        owner, what = "", f"{'SIMULATED ' * simulated}{kind} DCB COPY OF {fixed_text(copied_from, 5).strip().upper()}"
    start_s, end_s = span_s(biases)
    if not end_s > start_s:
        return f"{owner}{what}"
    days = math.ceil(end_s / DAY_S) - math.floor(start_s / DAY_S)
    return f"{owner}{days}-DAY {what}, ENDING {to_datetime(end_s - 1):D%j, %Y}"


def _row_line(row: BiasRow, marker_number: str) -> str:
    return (
        f"{fixed_text(row.satellite or row.system, 3)}   {fixed_text(row.station, 4)} {fixed_text(marker_number, 9)}"
        f"      {fixed_number(row.value_ns, 9, 3)}   {fixed_number(row.sigma_ns, 9, 3)}"
    )
