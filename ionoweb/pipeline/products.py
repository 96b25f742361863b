"""The files that a run hands to its user."""

import dataclasses
import datetime as dt
import json
from collections.abc import Callable, Mapping
from typing import Any

from ionoweb.common.packing import to_json
from ionoweb.formats.bernese_dcb import write_bernese_dcb
from ionoweb.formats.bias_csv import write_bias_csv
from ionoweb.formats.bias_rows import (
    BiasRow,
    bias_rows,
    legacy_rows,
    longest_spans,
    on_days,
    span_remarks,
)
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.ionex import write_ionex
from ionoweb.formats.parsing.fields import creation_time
from ionoweb.formats.product_names import ProductNames, is_global
from ionoweb.formats.records import Biases, Ionex
from ionoweb.gnss.bias_vehicles import with_vehicles
from ionoweb.gnss.geometry import SHELL
from ionoweb.gnss.global_grid import LAT_STEP_DEG, LON_STEP_DEG, RIM_ERROR, on_global_grid
from ionoweb.pipeline.bias_products import absolute_sinex, differential_sinex
from ionoweb.pipeline.registry import method_named, methods
from ionoweb.pipeline.report import Report
from ionoweb.pipeline.reporting.credits import Credits, credit_remarks, credits_of, satellite_p1_c1, with_nominal_sigmas
from ionoweb.pipeline.results import DayResult, MapLayers, Product
from ionoweb.pipeline.settings import Settings

SIMULATED_NOTICE = "SIMULATED: made from simulated observations, not from measurements."
_TEXT = "text/plain"
OSB, GLOBAL_GRID = "osb", "global-grid"  # the kinds of the further forms, and their subfolders


def write_products(result: DayResult, created: dt.datetime | None = None) -> tuple[Product, ...]:
    """Return the run's files. The same result and creation time give the same bytes."""
    report, created = result.report, creation_time(created)
    names, biases, remarks = _names(result), dated_biases(result), _remarks(report)
    sinex = differential_sinex(biases, names.agency, remarks, created)
    report_text = json.dumps(to_json(report), indent=1, allow_nan=False) + "\n"
    files = (
        *([_ionex(result.maps, biases, report, names, remarks, created)] if result.maps else []),
        Product("sinex", names.bias_sinex(), _TEXT, sinex),
        *_bernese_files(biases, report, names, remarks, created),
        Product("csv", "biases.csv", "text/csv", write_bias_csv(longest_spans(biases), _is_main(report))),
        Product("report", "report.json", "application/json", report_text.encode()),
    )
    return tuple(file for file in files if file.kind in method_named(_setting(report, "method")).products)


def further_products(result: DayResult, created: dt.datetime | None = None) -> tuple[Product, ...]:
    """Return the forms for programs that misread or skip the run's own files. Each belongs in its `folder`."""
    kinds = method_named(_setting(result.report, "method")).products
    regional = "ionex" in kinds and result.maps and not is_global(result.maps.maps)
    makers = [osb_product] * ("sinex" in kinds) + [global_grid_product] * bool(regional)
    return tuple(product for make in makers if (product := make(result, created)))


def osb_product(result: DayResult, created: dt.datetime | None = None) -> Product | None:
    """Return the observable-specific biases, or None if no bias can be tied to the clock signals."""
    names, biases = _names(result), dated_biases(result)
    credits = credits_of(result.report, biases)
    # Runs of earlier versions have no row of their own for P1-C1.
    rows = (*bias_rows(satellite_p1_c1(longest_spans(biases))), *bias_rows(biases))
    remarks = [*_remarks(result.report), *credit_remarks(rows, credits)]
    data = absolute_sinex(with_nominal_sigmas(biases, credits), names.agency, remarks, creation_time(created))
    return Product(OSB, names.bias_sinex("OSB"), _TEXT, data, folder=OSB) if data else None


def global_grid_product(result: DayResult, created: dt.datetime | None = None) -> Product | None:
    """Return the maps as IONEX on the IGS's global grid, or None if there are no maps."""
    if not (layers := result.maps):
        return None
    names, remarks, own = _names(result), _remarks(result.report), layers.maps
    if not is_global(own):
        west_deg, east_deg = ((lon_deg + 180) % 360 - 180 for lon_deg in own.lon_deg[[0, -1]])
        remarks.append(
            f"REGIONAL: use it only from {own.lat_deg[0]:g} to {own.lat_deg[-1]:g} degrees of latitude, and from "
            f"{west_deg:g} east to {east_deg:g} degrees of longitude. It is {names.ionex(own)} at the nodes of the "
            f"global grid of {LAT_STEP_DEG:g} by {LON_STEP_DEG:g} degrees. Nodes just outside the region only repeat "
            f"its edge, for interpolation, with {RIM_ERROR:.0%} of their value added to the RMS. All others have no "
            "value."
        )
    maps = on_global_grid(own)
    analyses = layers.analyses and int((maps.time_s <= own.time_s[layers.analyses - 1]).sum())
    placed = MapLayers(maps, analyses=analyses)
    ionex = _ionex(placed, dated_biases(result), result.report, names, remarks, creation_time(created))
    # RTKLIB needs a short name. Neither name may be one of the run's own, or say that a region is global.
    content, area = ("GGG", "w") if is_global(own) else ("RGG", "r")
    name, short_name = names.ionex(maps, content), names.short_ionex(area)
    return dataclasses.replace(ionex, kind=GLOBAL_GRID, name=name, short_name=short_name, folder=GLOBAL_GRID)


def dated_biases(result: DayResult) -> Biases:
    """Return a run's biases as they are handed out: each with its span, and with its vehicle where that is known."""
    return with_vehicles(on_days(result.biases, result.day, result.day))


def _is_main(report: Report) -> Callable[[BiasRow], bool]:
    """Return what tells the rows of the pairs that gave the TEC, and the satellites' P1-P2, from the further ones."""
    signals = {entry.station.name: set(entry.signals) for entry in report.stations}
    signals[""] = {"G C1W-C2W"}.union(*signals.values())
    return lambda row: f"{row.system} {row.obs1}-{row.obs2}" in signals.get(row.station, ())


def _setting(report: Report, name: str) -> str:
    return report.settings.get(name) or Settings().as_text()[name]


def _names(result: DayResult) -> ProductNames:
    method = methods().get(_setting(result.report, "method"))  # a stored run outlives an extension
    nowcast = bool(method and method.near_real_time)
    return ProductNames(_setting(result.report, "agency"), result.day, result.report.simulated, nowcast)


def _remarks(report: Report) -> list[str]:
    return [SIMULATED_NOTICE] * report.simulated + [f"Datum: {report.datum}"]


def _marker_numbers(report: Report) -> dict[str, str]:
    return {entry.station.name: entry.station.marker_number for entry in report.stations}


def _ionex(
    layers: MapLayers, biases: Biases, report: Report, names: ProductNames, remarks: list[str], created: dt.datetime
) -> Product:
    test_stations = _setting(report, "hold_out").split(",")
    return ionex_product(
        *(layers, biases, names, remarks, report.background),
        created=created,
        elevation_mask_deg=float(_setting(report, "elevation_mask_deg")),
        stations=sum(entry.station.name not in test_stations for entry in report.stations),
        satellites=len(set(biases.satellite[biases.station == ""])),
        marker_numbers=_marker_numbers(report),
    )


def ionex_product(
    layers: MapLayers, biases: Biases, names: ProductNames, remarks: list[str], background: str, **header: Any
) -> Product:
    """Return maps as IONEX. `header` is as `write_ionex` takes it."""
    description = (
        *remarks,
        f"Vertical TEC from GNSS observations. The background is {background}.",
        *_forecast_remarks(layers),
        "Latitudes are geocentric.",
    )
    mapping = (
        f"Slant TEC is mapped by the modified single-layer function (MSLM), with H = {SHELL.mapping_height_km} km and "
        f"alpha = {SHELL.zenith_scale}."
    )
    data = write_ionex(Ionex(layers.maps, biases, names.agency, description), mapping_comment=mapping, **header)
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
