"""Bias-SINEX 1.00: differential (DSB) and observable-specific (OSB) code biases."""

import dataclasses
import datetime as dt
import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence

from ionoweb import __version__
from ionoweb.errors import InputError
from ionoweb.formats.bias_rows import BiasRow, bias_rows, bias_table, span_s
from ionoweb.formats.epochs import DAY_S
from ionoweb.formats.identify import FETCH_AGAIN, lines_and_tail, unreadable_note, wrong_kind
from ionoweb.formats.parsing.fields import (
    ascii_file,
    creation_time,
    fixed_number,
    fixed_text,
    number,
    satellite_id,
    wrapped,
)
from ionoweb.formats.parsing.sinex_time import sinex_seconds, sinex_stamp, sinex_time
from ionoweb.formats.records import Biases

_HEADING = "*BIAS SVN_ PRN STATION__ OBS1 OBS2 BIAS_START____ BIAS_END______ UNIT __ESTIMATED_VALUE____ _STD_DEV___"
_GLONASS_SLOTS = [f"R{slot:02d}" for slot in range(1, 100)]
_CLOSING_REMARK = (
    "A receiver's row without a satellite holds for every satellite that has no row of its own. Its last GLONASS rows "
    "repeat that general value under such a satellite, for programs that keep only the last row."
)


def read_bias_sinex(name: str, data: bytes) -> Biases:
    """Return the code biases of the solution block."""
    lines, tail = lines_and_tail(data)
    if not any(line.startswith("%=BIA") for line in lines[:50]):
        raise wrong_kind(name, data, "biases")
    rows: list[BiasRow] = []
    unreadable: list[int] = []
    skipped: Counter[str] = Counter()
    inside = False
    for index, line in enumerate(lines):
        if line[1:14] == "BIAS/SOLUTION" and line[0] in "+-":
            inside = line[0] == "+"
        elif inside and line.startswith(" ") and line.strip():
            try:
                if other := _other_kind(line):
                    skipped[other] += 1
                else:
                    rows.append(_read_row(line))
            except ValueError:
                unreadable.append(index)
    if not rows:
        raise InputError(f"{name} has no code biases in a BIAS/SOLUTION block. {FETCH_AGAIN}")
    notes = unreadable_note(unreadable, "biases")
    notes += [f"{count} {kind} biases are not used." for kind, count in sorted(skipped.items())]
    if inside and not tail.startswith("-BIAS/SOLUTION"):
        notes.append(f"The file is cut short after {len(rows)} code biases.")
    agency = re.match(r"%=BIA \S+ (\w{2,4}) ", lines[0])
    return dataclasses.replace(bias_table(_without_closing_rows(rows), notes), agency=agency[1] if agency else "")


def _without_closing_rows(rows: list[BiasRow]) -> list[BiasRow]:
    """Return the rows but those that only repeat a receiver's general GLONASS bias for one satellite."""
    general = {repr(row[2:]) for row in rows if row.system == "R" and not row.satellite}  # as text, for the NaNs
    return [row for row in rows if row.is_general or row.system != "R" or repr(row[2:]) not in general]


def _other_kind(line: str) -> str:
    return "inter-system" if line[1:4] == "ISB" else "phase" if line[25:26] == "L" else ""


def _read_row(line: str) -> BiasRow:
    # From the times on, fields are split at blanks: years have two digits or four, and some values overflow.
    start, end, unit, value, sigma = [*line[34:].split(), ""][:5]
    kind, station, obs1, obs2 = line[1:5].strip(), line[15:19].strip().upper(), line[25:29].strip(), line[30:34].strip()
    prn = line[11:14].strip()
    satellite = satellite_id(prn) if len(prn) > 1 else ""
    system = (satellite or prn or line[6:10].strip())[:1]
    codes = r"C\d[A-Z]?" * (1 if kind == "OSB" else 2)
    valid = kind in ("DSB", "DCB", "OSB") and unit == "ns" and re.fullmatch(codes, obs1 + obs2)
    if not (valid and value and system.isalpha() and (satellite or station)):
        raise ValueError(line)
    # A station's row has a system in the SVN's field, and some writers put zeros for a vehicle that they do not know.
    svn = line[6:10] if satellite and re.fullmatch(f"{system}(?!000)[0-9]{{3}}", line[6:10]) else ""
    span = sinex_seconds(start), sinex_seconds(end)
    return BiasRow(system, satellite, station, obs1, obs2, number(value), number(sigma), *span, svn=svn)


def _closing_rows(general: list[BiasRow], taken: set[str], vehicle: Callable[[BiasRow], str]) -> list[BiasRow]:
    """Return a receiver's general GLONASS rows under a satellite that they hold for, if possible a known vehicle."""
    rows: list[BiasRow] = []
    for row in general:
        spare = [row._replace(satellite=slot) for slot in _GLONASS_SLOTS[: 32 + len(taken)] if slot not in taken]
        known = (each._replace(svn=svn) for each in spare if (svn := vehicle(each)))
        rows += itertools.islice(itertools.chain(known, spare), 1)
    return rows


def _in_order(rows: list[BiasRow], vehicle: Callable[[BiasRow], str]) -> list[BiasRow]:
    """Return the rows so that each receiver's last one, of each system and code, has its general value.

    Orekit keeps only that row, and so does Ginan except for GLONASS. There a general row overwrites the rows of single
    satellites before it, so it must come first, and the last row must name a satellite.
    """
    owners = defaultdict(list)
    for row in rows:
        owners[row.station, row.system].append(row)
    ordered = []
    for (_, system), own in owners.items():
        general, single = [row for row in own if row.is_general], [row for row in own if not row.is_general]
        if system == "R" and single:
            ordered += [*general, *single, *_closing_rows(general, {row.satellite for row in single}, vehicle)]
        else:
            ordered += [*single, *general]
    return ordered


def write_bias_sinex(
    biases: Biases,
    *,
    agency: str,
    comments: Sequence[str] = (),
    created: dt.datetime | None = None,
    clock_signals: Mapping[str, tuple[str, str]] = {},
    vehicle: Callable[[BiasRow], str] = lambda row: "",
) -> bytes:
    """Return a Bias-SINEX file of every row. Each comment is a paragraph.

    `clock_signals` are the datum of absolute biases, by system. `vehicle` gives the SVN of a row that the order adds.
    """
    given = [row for row in bias_rows(biases) if math.isfinite(row.value_ns)]
    rows = _in_order(given, vehicle)
    comments = [*comments, *[_CLOSING_REMARK] * (len(rows) > len(given))]
    start_s, end_s = span_s(biases)
    code = fixed_text(agency, 3)
    mode = "ABSOLUTE" if rows and not any(row.obs2 for row in rows) else "RELATIVE"
    lengths_s = [row.end_s - row.start_s for row in rows if row.end_s > row.start_s]
    description = [
        ("PARAMETER_SPACING", f"{round(max(lengths_s, default=DAY_S)):12d}"),
        ("DETERMINATION_METHOD", "IONOSPHERE_ANALYSIS"),
        ("BIAS_MODE", mode),
        ("TIME_SYSTEM", "G"),
        *(("SATELLITE_CLOCK_REFERENCE_OBSERVABLES", "  ".join([key, *codes])) for key, codes in clock_signals.items()),
    ]
    reference = {"DESCRIPTION": code, "OUTPUT": "GNSS code biases", "SOFTWARE": f"IonoWeb {__version__}"}
    return ascii_file(
        [
            f"%=BIA 1.00 {code} {sinex_stamp(creation_time(created))} {code} {sinex_time(start_s)} {sinex_time(end_s)} "
            f"{mode[0]} {len(rows):08d}",
            *_block("FILE/REFERENCE", [f" {key:18} {value}" for key, value in reference.items()]),
            *_block("FILE/COMMENT", [f" {line}" for line in wrapped(comments, 79)]),
            *_block("BIAS/DESCRIPTION", [f" {key:39} {value}" for key, value in description]),
            *_block("BIAS/SOLUTION", [_HEADING, *map(_row_line, rows)]),
            "%=ENDBIA",
        ]
    )


def _block(title: str, lines: list[str]) -> list[str]:
    return [f"*{'-' * 79}", f"+{title}", *lines, f"-{title}"] if lines else []


def _row_line(row: BiasRow) -> str:
    # Where the vehicle is not known, its field holds the system alone, as it does for a station.
    return (
        f" {'DSB' if row.obs2 else 'OSB'}  {fixed_text(row.svn or row.system, 4)} "
        f"{fixed_text(row.satellite or row.system, 3)} "
        f"{fixed_text(row.station, 9)} {fixed_text(row.obs1, 4)} {fixed_text(row.obs2, 4)} "
        f"{sinex_time(row.start_s)} {sinex_time(row.end_s)} ns   "
        f"{fixed_number(row.value_ns, 21, 4)} {fixed_number(row.sigma_ns, 11, 4)}"
    )
