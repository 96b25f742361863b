"""A second, empty installation in the test's own PostgreSQL, and a check that opens all that one holds."""

import contextlib
import hashlib
import json

import numpy as np
import psycopg
import pytest
from django.apps import apps
from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.files.storage import default_storage
from django.db import connection
from django.test import override_settings

from ionoweb.common.packing import to_json
from ionoweb.formats.bias_rows import bias_rows
from ionoweb.formats.bias_sinex import read_bias_sinex
from ionoweb.formats.ionex import read_ionex
from ionoweb.site.storage_settings import file_storage
from ionoweb.store.campaigns.editing import input_reader
from ionoweb.store.models import InputFile, Run, Upkeep
from ionoweb.store.runs import results
from ionoweb.store.runs.rasters import all_layers
from ionoweb.store.storage import files


def _use_database(name):
    connection.close()
    connection.settings_dict["NAME"] = name
    ContentType.objects.clear_cache()


@contextlib.contextmanager
def empty_installation(folder):
    """Within the block, Django uses a new database and the storage in this folder."""
    usual = connection.settings_dict["NAME"]
    with psycopg.connect(settings.DATABASE_URL, autocommit=True) as server:
        server.execute("CREATE DATABASE second")
        try:
            _use_database("second")
            with override_settings(STORAGES={**settings.STORAGES, "default": file_storage(folder)}):
                yield
        finally:
            _use_database(usual)
            server.execute("DROP DATABASE second WITH (FORCE)")


def stored_bytes(path):
    """Return a stored file as it is, unchecked."""
    with default_storage.open(path) as stream:
        return stream.read()


def contents():
    """Return every row of the store and of the users, and every file."""
    models = [*apps.get_app_config("store").get_models(), apps.get_model("auth", "User")]
    models.remove(Upkeep)  # a backup is recorded after it is written
    with connection.cursor() as cursor:
        tables = {
            model._meta.db_table: cursor.execute(f"SELECT t::text FROM {model._meta.db_table} t ORDER BY 1").fetchall()
            for model in models
        }
    return tables, {path: stored_bytes(path) for path in files.walk()}


def _holds(now, stored):
    """Return whether all that was stored is still read: fields may have been added since."""
    if isinstance(stored, dict):
        return all(key in now and _holds(now[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(now) == len(stored) and all(map(_holds, now, stored))
    return now == stored


def check_run(run):
    """Check that a finished run opens, and that its rows, arrays and downloads agree with each other."""
    result, products = results.load_result(run), {product.kind: product.data for product in results.load_products(run)}
    assert _holds(to_json(result.report), json.loads(products["report"]))
    assert _holds(to_json(run.settings), run.settings_json) and _holds(to_json(run.plan), run.plan_json)
    assert [station.report.station.name for station in run.stations.all()] == [s.station.name for s in result.slant_tec]
    assert len(results.load_pierce_points(run).time_s) > 0
    published = bias_rows(read_bias_sinex("sinex", products["sinex"]))
    assert [row.value_ns for row in bias_rows(result.biases)] == pytest.approx(
        [row.value_ns for row in published], abs=1e-3
    )
    np.testing.assert_allclose(
        result.maps.maps.vtec_tecu, read_ionex("ionex", products["ionex"]).maps.vtec_tecu, atol=0.051
    )
    for name, field in all_layers(result.maps).items():
        rasters = [row.raster.bands[0].data()[::-1] for row in run.maps.filter(layer=name).order_by("epoch")]
        np.testing.assert_allclose(rasters, field, atol=1e-4)


def check_everything():
    for file in InputFile.objects.exclude(kind="unusable"):
        assert hashlib.sha256(input_reader(file.campaign)(file.source.key)).hexdigest() == file.sha256
        assert _holds(to_json(file.source), file.source_json) and _holds(to_json(file.correction), file.correction_json)
    for run in Run.objects.filter(state="finished"):
        check_run(run)
