"""The files that a run hands to its user."""

import datetime as dt
import json
from collections.abc import Mapping

from ionoweb.common.packing import to_json
from ionoweb.formats.bernese_dcb import write_bernese_dcb
from ionoweb.formats.bias_csv import write_bias_csv
from ionoweb.formats.bias_rows import (
    legacy_rows,
    longest_spans,
    on_days,
    span_remarks,
)
from ionoweb.formats.bias_sinex import write_bias_sinex
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.ionex import write_ionex
from ionoweb.formats.parsing.fields import creation_time
from ionoweb.formats.product_names import ProductNames
from ionoweb.formats.records import Biases, Ionex
from ionoweb.gnss.bias_vehicles import with_vehicles
from ionoweb.gnss.geometry import SHELL
from ionoweb.pipeline.registry import method_named
from ionoweb.pipeline.report import Report
from ionoweb.pipeline.reporting.credits import Credits, credit_remarks, credits_of, satellite_p1_c1, with_nominal_sigmas
from ionoweb.pipeline.results import DayResult, MapLayers, Product
from ionoweb.pipeline.settings import Settings

SIMULATED_NOTICE = "SIMULATED: made from simulated observations, not from measurements."
_TEXT = "text/plain"
_SIGN = "A bias is the delay of the first code minus that of the second. Satellite and receiver biases add."


def write_products(result: DayResult, created: dt.datetime | None = None) -> tuple[Product, ...]:
    """Return the run's files. The same result and creation time give the same bytes."""
    report, created = result.report, creation_time(created)
    agency, method = _setting(report, "agency"), method_named(_setting(report, "method"))
    names = ProductNames(agency, result.day, report.simulated, method.near_real_time)
    biases = dated_biases(result)
    remarks = [SIMULATED_NOTICE] * report.simulated + [f"Datum: {report.datum}"]
    sinex = write_bias_sinex(biases, agency=agency, comments=[*remarks, _SIGN], created=created)
    report_text = json.dumps(to_json(report), indent=1, allow_nan=False) + "\n"
    files = (
        *([_ionex(result.maps, biases, report, names, remarks, created)] if result.maps else []),
        Product("sinex", names.bias_sinex(), _TEXT, sinex),
        *_bernese_files(biases, report, names, remarks, created),
        Product("csv", "biases.csv", "text/csv", write_bias_csv(longest_spans(biases))),
        Product("report", "report.json", "application/json", report_text.encode()),
    )
    return tuple(file for file in files if file.kind in method.products)


def dated_biases(result: DayResult) -> Biases:
    """Return a run's biases as they are handed out: each with its span, and with its vehicle where that is known."""
    return with_vehicles(on_days(result.biases, result.day, result.day))


def _setting(report: Report, name: str) -> str:
    return report.settings.get(name) or Settings().as_text()[name]


def _marker_numbers(report: Report) -> dict[str, str]:
    return {entry.station.name: entry.station.marker_number for entry in report.stations}


def _ionex(
    layers: MapLayers, biases: Biases, report: Report, names: ProductNames, remarks: list[str], created: dt.datetime
) -> Product:
    description = (
        *remarks,
        f"Vertical TEC from GNSS observations. The background is {report.background}.",
        *_forecast_remarks(layers),
        f"Slant TEC is mapped by the modified single-layer function, with H = {SHELL.mapping_height_km} km and "
        f"alpha = {SHELL.zenith_scale}. Latitudes are geocentric.",
    )
    test_stations = _setting(report, "hold_out").split(",")
    data = write_ionex(
        Ionex(layers.maps, biases, names.agency, description),
        created=created,
        elevation_mask_deg=float(_setting(report, "elevation_mask_deg")),
        stations=sum(entry.station.name not in test_stations for entry in report.stations),
        satellites=len(set(biases.satellite[biases.station == ""])),
        marker_numbers=_marker_numbers(report),
    )
    return Product("ionex", names.ionex(layers.maps), _TEXT, data, names.short_ionex())


def _forecast_remarks(layers: MapLayers) -> list[str]:
    if layers.analyses is None:
        return []
    epochs = [f"{to_datetime(time_s):%Y-%m-%d %H:%M}" for time_s in layers.maps.time_s]
    spans = (("ANALYSES", 0, layers.analyses), ("FORECASTS", layers.analyses, len(epochs)))
    return [
        f"{kind}: maps {first + 1}-{end}, {epochs[first]} to {epochs[end - 1]}" if end > first else f"{kind}: none"
        for kind, first, end in spans
    ]


def _bernese_files(
    biases: Biases, report: Report, names: ProductNames, remarks: list[str], created: dt.datetime
) -> list[Product]:
    tables = bernese_tables(biases, credits_of(report, biases), names.agency, remarks, created, _marker_numbers(report))
    return [Product("dcb", names.bernese(kind), _TEXT, data) for kind, data in tables.items()]


def bernese_tables(
    biases: Biases,
    credits: Credits,
    agency: str,
    remarks: list[str],
    created: dt.datetime,
    marker_numbers: Mapping[str, str] = {},
) -> dict[str, bytes]:
    """Return the files P1-P2 and P1-C1 where they have rows. If most are copied, the title says so."""
    longest, files = with_nominal_sigmas(longest_spans(biases), credits), {}
    for kind, table in (("P1-P2", longest), ("P1-C1", satellite_p1_c1(longest, credits))):
        if rows := legacy_rows(table, kind):
            copied = [credits[row[:5]].agency for row in rows if row[:5] in credits]
            source = (copied[0] if len(set(copied)) == 1 else "") or "INPUT"
            files[kind] = write_bernese_dcb(
                table,
                kind,
                agency=agency,
                comments=[*remarks, *credit_remarks(rows, credits), *span_remarks(rows, biases)],
                created=created,
                marker_numbers=marker_numbers,
                copied_from=source if 2 * len(copied) > len(rows) else "",
            )
    return files
