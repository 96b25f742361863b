"""Writing IONEX 1.0 in a form that RTKLIB loads, regions included."""

import datetime as dt
import functools
from collections.abc import Iterator, Mapping

import numpy as np

from ionoweb import __version__
from ionoweb.common.columns import Floats
from ionoweb.errors import InputError
from ionoweb.formats.bias_rows import legacy_rows, span_remarks, stand_in_remarks
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.ionex.header import MISSING, VALUE_WIDTH, VALUES_PER_LINE
from ionoweb.formats.parsing.fields import ascii_file, bernese_date, creation_time, fixed_number, fixed_text, wrapped
from ionoweb.formats.records import Biases, Ionex, Maps

_EXPONENT = -1
_LARGEST = 10**VALUE_WIDTH - 1
_BIAS_BLOCK = "DIFFERENTIAL CODE BIASES"


def write_ionex(
    ionex: Ionex,
    *,
    created: dt.datetime | None = None,
    elevation_mask_deg: float = 0.0,
    stations: int = 0,
    satellites: int = 0,
    marker_numbers: Mapping[str, str] = {},
    mapping_comment: str = "",
) -> bytes:
    """Return the maps, the RMS maps and the P1-P2 biases. Each line of the description is wrapped as a paragraph."""
    maps = ionex.maps
    # RTKLIB takes an axis that ends above zero to ascend, and one that ends below zero to descend.
    rows = slice(None, None, -1 if maps.lat_deg[0] < 0 else 1)
    columns = slice(None, None, -1 if maps.lon_deg[-1] < 0 else 1)
    lat_axis, lon_axis = _axis(maps.lat_deg[rows], "latitude"), _axis(maps.lon_deg[columns], "longitude")
    system = "GPS" if set(ionex.biases.system) == {"G"} else "GNS"
    program = f"{fixed_text(f'IonoWeb {__version__}', 20)}{fixed_text(ionex.agency, 20)}"
    counts = {"# OF STATIONS": stations, "# OF SATELLITES": satellites}
    header = [
        _line(f"{1.0:8.1f}{'':12}{'IONOSPHERE MAPS':20}{system}", "IONEX VERSION / TYPE"),
        _line(program + bernese_date(creation_time(created)), "PGM / RUN BY / DATE"),
        *(_line(text, "DESCRIPTION") for text in wrapped(ionex.description, 60)),
        *_time_lines(maps.time_s),
        # As CODE writes it. With COSZ, Orekit applies no slant factor and PRIDE PPP-AR a plain 1 / cos z.
        _line("  NONE", "MAPPING FUNCTION"),
        *(_line(text, "COMMENT") for text in wrapped([mapping_comment], 60)),
        _line(f"{elevation_mask_deg:8.1f}", "ELEVATION CUTOFF"),
        _line("Carrier phase levelled to code" if stations else "", "OBSERVABLES USED"),
        *(_line(f"{count:6d}", label) for label, count in counts.items() if count),
        *_grid_lines(maps, lat_axis, lon_axis),
        *_bias_lines(ionex.biases, marker_numbers),
        _line("", "END OF HEADER"),
    ]
    labels = [_line(f"  {lat:z6.1f}{lon_axis}{maps.height_km:6.1f}", "LAT/LON1/LON2/DLON/H") for lat in maps.lat_deg]
    parts = [ascii_file(header)]
    for kind, field_tecu in (("TEC", maps.vtec_tecu), ("RMS", maps.rms_tecu)):
        if field_tecu is not None:
            parts += _map_blocks(kind, maps.time_s, field_tecu[:, rows, columns], labels[rows])
    return b"".join([*parts, ascii_file([_line("", "END OF FILE")])])


def _line(content: str, label: str) -> str:
    return f"{content:60}{label:20}"


def _epoch(time_s: float) -> str:
    return "".join(f"{part:6d}" for part in to_datetime(round(time_s)).timetuple()[:6])


def _axis(nodes_deg: Floats, what: str) -> str:
    tenths = np.round(nodes_deg * 10)
    steps = np.unique(np.diff(tenths))
    if len(steps) != 1 or not steps[0] or np.abs(tenths - nodes_deg * 10).max() > 1e-4:
        raise InputError(
            f"IONEX cannot hold this grid: it needs two or more nodes in {what}, evenly spaced at whole tenths of a "
            "degree. Choose a grid step such as 0.2, 0.5 or 1, and a region at least one step wide."
        )
    return "".join(f"{value / 10:z6.1f}" for value in (tenths[0], tenths[-1], steps[0]))


def _time_lines(time_s: Floats) -> list[str]:
    steps_s = np.unique(np.diff(np.round(time_s)))
    return [
        _line(_epoch(time_s[0]), "EPOCH OF FIRST MAP"),
        _line(_epoch(time_s[-1]), "EPOCH OF LAST MAP"),
        _line(f"{int(steps_s[0]) if len(steps_s) == 1 else 0:6d}", "INTERVAL"),
        _line(f"{len(time_s):6d}", "# OF MAPS IN FILE"),
    ]


def _grid_lines(maps: Maps, lat_axis: str, lon_axis: str) -> list[str]:
    return [
        _line(f"{6371.0:8.1f}", "BASE RADIUS"),
        _line(f"{2:6d}", "MAP DIMENSION"),
        _line(f"  {maps.height_km:6.1f}{maps.height_km:6.1f}{0:6.1f}", "HGT1 / HGT2 / DHGT"),
        _line(f"  {lat_axis}", "LAT1 / LAT2 / DLAT"),
        _line(f"  {lon_axis}", "LON1 / LON2 / DLON"),
        _line(f"{_EXPONENT:6d}", "EXPONENT"),
        _line(f"Values are in 0.1 TECU, at least 1; {MISSING} means no value.", "COMMENT"),
    ]


def _bias_lines(biases: Biases, marker_numbers: Mapping[str, str]) -> list[str]:
    rows = legacy_rows(biases, "P1-P2")
    if not rows:
        return []
    lines = [_line(_BIAS_BLOCK, "START OF AUX DATA")]
    for row in rows:
        values = fixed_number(row.value_ns, 10, 3) + fixed_number(row.sigma_ns, 10, 3)
        if row.station:
            site = f"{fixed_text(row.station, 4)} {fixed_text(marker_numbers.get(row.station, ''), 9)}"
            lines.append(_line(f"   {row.system}  {site}      {values}", "STATION / BIAS / RMS"))
        else:
            lines.append(_line(f"   {fixed_text(row.satellite, 3)}{values}", "PRN / BIAS / RMS"))
    remarks = [*stand_in_remarks(rows, "P1-P2"), *span_remarks(rows, biases)]
    lines += [_line(text, "COMMENT") for text in wrapped(remarks, 60)]
    return [*lines, _line(_BIAS_BLOCK, "END OF AUX DATA")]


def _map_blocks(kind: str, time_s: Floats, field_tecu: Floats, labels: list[str]) -> Iterator[bytes]:
    label_bytes = np.frombuffer(ascii_file(labels), np.uint8).reshape(len(labels), -1)
    for number, (epoch_s, map_tecu) in enumerate(zip(time_s, field_tecu, strict=True), 1):
        opening = _line(f"{number:6d}", f"START OF {kind} MAP"), _line(_epoch(epoch_s), "EPOCH OF CURRENT MAP")
        yield ascii_file(opening)
        yield np.hstack([label_bytes, _value_lines(map_tecu)]).tobytes()
        yield ascii_file([_line(f"{number:6d}", f"END OF {kind} MAP")])


@functools.cache
def _fields() -> np.ndarray:
    """Return the text of every value, to look up."""
    return np.array([b"%*d" % (VALUE_WIDTH, count) for count in range(_LARGEST + 1)])


def _value_lines(map_tecu: Floats) -> np.ndarray:
    """Return the characters of each latitude's lines of values, as a row of bytes."""
    # RTKLIB takes zero and below for missing, and every reader takes 9999 for it.
    counts = np.clip(np.rint(map_tecu * 10.0**-_EXPONENT), 1, _LARGEST)
    counts = np.where(np.isnan(counts), MISSING, counts - (counts == MISSING)).astype(int, order="C")
    text = _fields()[counts].view(np.uint8).reshape(len(counts), -1)
    line_width = VALUES_PER_LINE * VALUE_WIDTH
    return np.insert(text, [*range(line_width, text.shape[1], line_width), text.shape[1]], ord("\n"), axis=1)
