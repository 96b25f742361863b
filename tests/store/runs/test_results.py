import dataclasses

import numpy as np
import pytest
from django.db import connection

from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.formats.bias_rows import bias_rows
from ionoweb.pipeline.plans import DayPlan
from ionoweb.pipeline.products import write_products
from ionoweb.pipeline.results import MapLayers
from ionoweb.pipeline.settings import Settings
from ionoweb.store.models import Bias, Map, RunStation
from ionoweb.store.runs import results, saving
from ionoweb.store.runs.states import create_run
from ionoweb.store.storage import files
from ionoweb.store.storage.memory_cache import MemoryCache
from tests.support.samples.products import DAY, grid_maps
from tests.support.store import finished_run, made_up_result


def sql(query, *values):
    with connection.cursor() as cursor:
        cursor.execute(query, values)
        return cursor.fetchall()


def value_at(run, layer, hour, lat, lon):
    query = """SELECT ST_Value(raster, ST_Point(%s, %s, 4326)) FROM store_map
               WHERE run_id = %s AND layer = %s AND epoch = timestamptz '2020-01-01Z' + make_interval(hours => %s)"""
    return sql(query, float(lon), float(lat), run.pk, layer, hour)[0][0]


def test_a_result_comes_back_as_it_was_stored(campaign):
    result = made_up_result()
    products = write_products(result)
    run = finished_run(campaign, result, products)
    loaded = results.load_result(run)
    assert bias_rows(loaded.biases) == bias_rows(result.biases)
    assert to_json(dataclasses.replace(loaded, biases=None)) == to_json(dataclasses.replace(result, biases=None))
    assert results.load_products(run) == products
    assert (run.state, run.verdict, run.has_maps, run.station_count) == ("finished", "good", True, 2)


@pytest.mark.parametrize(("lat", "lon"), [(50, 10), (-32.5, 150), (87.5, -180), (-87.5, 180), (-5, -70)])
def test_sql_reads_each_layer_at_the_nodes(campaign, lat, lon):
    run = finished_run(campaign, made_up_result())
    expected = 20 + lat / 10 + lon / 100 + 12
    assert value_at(run, "vtec", 12, lat, lon) == pytest.approx(expected, abs=1e-5)
    assert value_at(run, "background", 12, lat, lon) == pytest.approx(expected - 2, abs=1e-5)
    assert value_at(run, "rms", 12, lat, lon) == 1.5


def test_a_nowcast_across_the_date_line_keeps_its_gaps_and_marks_its_forecasts(campaign):
    maps = grid_maps(lambda hours, lat, lon: np.where(lat > -35, np.nan, lon), (-50, -30, 1), (170, 190, 1))
    run = finished_run(campaign, dataclasses.replace(made_up_result(), maps=MapLayers(maps, analyses=2)))
    assert value_at(run, "vtec", 0, -40, 185) == 185
    assert value_at(run, "vtec", 0, -32, 175) is None
    assert [row.is_forecast for row in run.maps.filter(layer="vtec").order_by("epoch")] == [False, False, True]


def test_stations_are_points(campaign):
    run = finished_run(campaign, made_up_result())
    query = (
        "SELECT name FROM store_runstation WHERE run_id = %s AND location && ST_MakeEnvelope(-62, 15, -61, 17, 4326)"
    )
    assert sql(query, run.pk) == [("ABMF",)]


def test_pierce_points_cover_every_station_in_time_order(campaign):
    result = made_up_result()
    points = results.load_pierce_points(finished_run(campaign, result))
    assert set(points.station) == {"ABMF", "BELE"}
    assert np.array_equal(points.time_s, np.sort(np.concatenate([slant_tec.time_s for slant_tec in result.slant_tec])))


def test_a_method_without_maps_or_slant_tec_is_stored(campaign):
    run = finished_run(campaign, dataclasses.replace(made_up_result(), maps=None, slant_tec=()))
    assert results.load_maps(run) is None
    assert results.load_slant_tec(run.stations.first()) is None
    assert len(results.load_pierce_points(run).time_s) == 0


def test_text_that_postgresql_refuses_is_replaced(campaign):
    run = finished_run(campaign, made_up_result(warnings=("a\0b\udc80",)), products=())
    assert run.report["warnings"] == ["a\ufffdb\ufffd"]


def test_a_failure_while_storing_shows_nothing(campaign):
    run, result = create_run(campaign, DayPlan(DAY, ()), Settings()), made_up_result()
    unfit = dataclasses.replace(write_products(result)[0], kind="x" * 100)  # fails the last insert
    with pytest.raises(Exception, match="too long"):
        saving.save_result(run, result, [unfit])
    run.refresh_from_db()
    assert run.state == "queued"
    assert not (Map.objects.exists() or Bias.objects.exists() or RunStation.objects.exists())
    with pytest.raises(InputError, match="has no results"):
        results.load_maps(run)
    saving.remove_leftovers(run)
    assert list(files.walk(run.folder)) == []


def test_a_result_from_a_later_release_is_refused(campaign):
    run = finished_run(campaign, made_up_result(format_version=99, software_version="9.0"))
    with pytest.raises(InputError, match=r"IonoWeb 9\.0\. Upgrade"):
        results.load_maps(run)


def test_the_memory_cache_drops_what_was_used_longest_ago():
    cache, reads = MemoryCache(limit_bytes=8), []
    for path in "abacab":
        assert cache.get(path, lambda name=path: reads.append(name) or name.encode() * 4, bytes.decode) == path * 4
    assert reads == list("abcb")
