"""Stored days whose maps have one value everywhere, and whose lines of sight pierce the shell at their stations."""

import dataclasses
import datetime as dt
import functools

import numpy as np

from ionoweb.formats.epochs import to_seconds
from ionoweb.pipeline.report import Solar, Verdict
from ionoweb.pipeline.results import MapLayers
from ionoweb.pipeline.settings import parse_settings
from tests.support.samples import products
from tests.support.store import finished_run, made_up_result

BRUSSELS, TOKYO = (50, 5), (35, 140)  # on nodes of the grid
_template = functools.cache(made_up_result)


def _rays(template, station, start_s, hours):
    time_s = start_s + np.arange(0, 3600 * hours, 1800.0)
    columns = {name: np.resize(values, len(time_s)) for name, values in vars(template).items() if name != "station"}
    places = {"pierce_lat_deg": 0 * time_s + station.lat_deg, "pierce_lon_deg": 0 * time_s + station.lon_deg}
    return dataclasses.replace(template, station=station, **columns | places | {"time_s": time_s})


def level_day(
    campaign,
    day,
    tecu,
    *,
    background_tecu=10.0,
    places=(BRUSSELS,),
    test_stations=0,
    observed_hours=24,
    verdict="good",
    simulated=False,
    kp=None,
    analyses=None,
    hours=range(0, 25, 2),
    lat=(-85, 85, 5),
    lon=(-180, 180, 5),
    **settings,
):
    """Return a run of this day of January 2020, or of the days after. The last `test_stations` places are such."""
    result, day = _template(), dt.date(2019, 12, 31) + dt.timedelta(day)
    maps = products.grid_maps(tecu, hours=hours, lat=lat, lon=lon)
    maps = dataclasses.replace(maps, time_s=maps.time_s - products.START_S + to_seconds(day))
    stations = [products.station_at(f"S{number:03d}", *place) for number, place in enumerate(places)]
    entries = tuple(
        dataclasses.replace(result.report.stations[0], station=station, held_out=number >= len(places) - test_stations)
        for number, station in enumerate(stations)
    )
    report = dataclasses.replace(
        result.report,
        day=day,
        stations=entries,
        settings=parse_settings(settings).as_text(),
        simulated=simulated,
        verdict=Verdict(verdict, "Made up."),
        solar=Solar(70.0, 70.0, kp),
    )
    layers = MapLayers(maps, {"background": np.full_like(maps.vtec_tecu, background_tecu)}, analyses)
    rays = tuple(_rays(result.slant_tec[0], station, to_seconds(day), observed_hours) for station in stations)
    return finished_run(campaign, dataclasses.replace(result, day=day, maps=layers, slant_tec=rays, report=report), [])
