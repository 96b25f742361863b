"""A made-up result that has every layer and section that the pages show, and ways to work the pages and the API."""

import base64
import dataclasses
import functools
import io
import json

import numpy as np
from PIL import Image

from ionoweb.formats.ionex import write_ionex
from ionoweb.formats.records import Ionex
from ionoweb.gnss.records import Rejection
from ionoweb.pipeline.plans import Skipped
from ionoweb.pipeline.report import Group, InputRecord, Solar, SwarmOffsets
from ionoweb.pipeline.reporting.checks import validate
from ionoweb.pipeline.results import MapLayers, SwarmTrack
from tests.support.samples import products
from tests.support.samples.observations import made_file
from tests.support.services import PATIENCE_S
from tests.support.store import made_up_result

MARKUP = '<img src=x onerror="window.ran=1"><b>bold</b>'
SWARM_SECTION = {
    "regions": [{"label": "Ocean", "rms_without_tecu": 3.21, "rms_with_tecu": 2.34, "change_rms_tecu": 0.5}],
    "largest": {"change_tecu": -4.26, "lat_deg": -17.5, "lon_deg": -135.0, "time": "22:00"},
}


def bumpy(hours, lat, lon):
    """VTEC that tells every node from its neighbours and its mirror images, and does not merely turn with the Sun."""
    lon_rad = np.radians(lon)
    noon = np.cos(lon_rad + np.radians(15 * (hours - 12))) * np.cos(np.radians(lat))
    return 30 + 12 * noon + lat / 9 + 4 * np.sin(7 * lon_rad + hours) + 2 * np.cos(lat * 0.9)


def _slant_tec(station):
    slant_tec = products.sky_tec(station, prns=range(1, 25))
    return dataclasses.replace(
        slant_tec,
        pierce_lat_deg=station.lat_deg + (90 - slant_tec.elevation_deg) / 8 * np.cos(np.radians(slant_tec.azimuth_deg)),
        pierce_lon_deg=station.lon_deg + (90 - slant_tec.elevation_deg) / 8 * np.sin(np.radians(slant_tec.azimuth_deg)),
        vtec_tecu=np.full(len(slant_tec.arc), 10.0),
        residual_tecu=np.sin(slant_tec.time_s / 999),
        used=slant_tec.elevation_deg > 12,
    )


@functools.cache
def full_result(day=None, extra_tecu=0.0, analyses=None, **grid):
    """Return the result of two stations, ABMF at 16 N 61.5 W and BELE at 1 S 48.5 W. `grid` is that of `grid_maps`.

    The background lies 2 TECU below the map, the reference 1 above, and the data constrain the north alone.
    """
    result = made_up_result(day)
    start_s = result.maps.maps.time_s[0]
    maps = products.grid_maps(lambda *at: bumpy(*at) + extra_tecu, **{"hours": range(0, 25, 2), **grid})
    maps = dataclasses.replace(maps, time_s=maps.time_s - products.START_S + start_s)
    vtec = maps.vtec_tecu
    fields = {"background": vtec - 2, "reference": vtec + 1, "swarm_change": np.full_like(vtec, 0.25)}
    layers = MapLayers(maps, fields | {"constraint": np.zeros_like(vtec) + (maps.lat_deg > 0)[:, None]}, analyses)
    slant_tec = [_slant_tec(entry.station) for entry in result.report.stations]
    slant_tec = tuple(dataclasses.replace(each, time_s=each.time_s - products.START_S + start_s) for each in slant_tec)
    reference = write_ionex(Ionex(dataclasses.replace(maps, vtec_tecu=vtec + 1), result.biases, "REF"))
    minutes = np.arange(1440.0)
    track = (80 * np.sin(minutes / 15), (minutes * 1.5 + 180) % 360 - 180, np.full(1440, 3.0))
    report = dataclasses.replace(
        result.report,
        solar=Solar(71.8, 71.4, 1.3),
        warnings=(f"A warning about {MARKUP}.",),
        inputs=(InputRecord("=abmf0010.20o", "observations", "ab" * 32),),
        skipped=(Skipped(MARKUP, f"{MARKUP} has no L2 observations."),),
        stations=tuple(
            dataclasses.replace(
                entry,
                station=dataclasses.replace(entry.station, receiver_type=MARKUP),
                rejections=(Rejection("below the mask", 45),),
            )
            for entry in result.report.stations
        ),
        groups=(Group("GPS", 180, 150.0, 1.1, 1.0, 0.9), Group(f"Swarm {MARKUP}", 60, 40.0, 2.0, 0.3, 1.7)),
        swarm_offsets=(SwarmOffsets(MARKUP, (0.0, 2.0), (1.0, 1.5), (0.2, 0.3)),),
        validation=validate(layers, result.biases, maps, slant_tec, ("REF.INX", reference)) | {"swarm": SWARM_SECTION},
    )
    swarm = (SwarmTrack("A", start_s + 60 * minutes, *track),)
    return dataclasses.replace(result, maps=layers, slant_tec=slant_tec, swarm=swarm, report=report)


def call(client, method, path, body=None):
    """Return the answer of an API call with a JSON body."""
    return client.generic(method, f"/api/v1{path}", json.dumps(body or {}), "application/json")


def station_file(name="DELF", **options):
    """Return an hour of made-up dual-frequency observations."""
    return made_file(**{"epochs": 120, "marker_name": name, **options})


def add_station(campaign, name="DELF", **options):
    """Return the InputFile of `station_file` in a campaign."""
    from ionoweb.store.campaigns.uploads import accept_upload

    return accept_upload(campaign, f"{name.lower()}.rnx", io.BytesIO(station_file(name, **options)))[0].file


def downloaded(page, trigger):
    """Return the name and the bytes of the file that a click on this locator saves."""
    with page.expect_download() as waiting:
        trigger.click()
    return waiting.value.suggested_filename, waiting.value.path().read_bytes()


def pixels(page, canvas):
    """Return a canvas as [row, column, RGBA]."""
    data = page.locator(f"canvas.{canvas}").evaluate("canvas => canvas.toDataURL()")
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(data.partition(",")[2]))).convert("RGBA")).astype(int)


def wait_for_charts(page):
    """Wait until every chart on the page is drawn."""
    page.locator("[data-chart]").first.wait_for()
    for figure in page.locator("[data-chart]").all():
        figure.locator(".main-svg").first.wait_for()


def plotted(figure):
    """Return a Plotly chart's named traces by name, once it is drawn."""
    figure.locator(".main-svg").first.wait_for()
    return {trace["name"]: trace for trace in figure.locator(".plot").evaluate("plot => plot.data") if "name" in trace}


def upload_and_run(page, paths):
    """Upload files into a new campaign, start its one day with the defaults, and wait for the verdict."""
    page.goto("/campaigns/")
    page.get_by_role("link", name="Upload files").first.click()
    with page.expect_file_chooser() as choosing:
        page.get_by_role("button", name="Choose files").click()
    choosing.value.set_files(paths)
    page.locator(".day-found .badge", has_text="Ready").wait_for(timeout=1000 * PATIENCE_S)
    page.get_by_role("button", name="Start").click()
    page.locator(".verdict h2").wait_for(timeout=1000 * PATIENCE_S)
