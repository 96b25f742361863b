"""The walk in docs/api.md, run as it stands against a live server and a real worker."""

import csv
import json
import os
import re
import subprocess
from pathlib import Path

import netCDF4
import pytest

from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.ionex import read_ionex
from tests.support.services import PATIENCE_S

DOCS = Path(__file__).resolve().parents[2] / "docs" / "api.md"


def test_the_walk_from_upload_to_download(live_server, people, start_worker, small_day, tmp_path):
    start_worker(IONOWEB_WORKER_PROCESSES="1")
    (tmp_path / "inputs").symlink_to(small_day)
    script = "\n".join(re.findall(r"```sh\n(.*?)```", DOCS.read_text(), re.DOTALL))
    environment = {"PATH": os.environ["PATH"], "IONOWEB": live_server.url, "LOGIN": "admin:secret-password"}
    command = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 0 and '"state": "finished"' in done.stdout, done.stdout + done.stderr

    vtec, series, delay, stations = (
        json.loads((tmp_path / name).read_text())
        for name in ("vtec.json", "series.json", "delay.json", "stations.geojson")
    )
    (ionex,), (sinex,) = tmp_path.glob("AGY0SIMFIN_*.INX"), tmp_path.glob("AGY0SIMFIN_*.BIA")
    maps = read_ionex(ionex.name, ionex.read_bytes()).maps
    noon = (len(maps.time_s) // 2, maps.lat_deg.tolist().index(50), maps.lon_deg.tolist().index(10))
    assert vtec["simulated"] and series["items"][12] == vtec
    assert [vtec["vtec_tecu"], vtec["rms_tecu"]] == pytest.approx(
        [maps.vtec_tecu[noon], maps.rms_tecu[noon]], abs=0.051
    )
    with netCDF4.Dataset(tmp_path / "maps.nc") as file:
        assert float(file["vtec"][noon]) == pytest.approx(vtec["vtec_tecu"], abs=1e-3)
    assert delay["pierce_lat_deg"] < 45 and delay["delay_m"] == pytest.approx(0.1624 * delay["stec_tecu"], rel=1e-3)
    assert len(stations["features"]) == 6
    released = csv.DictReader((tmp_path / "released.csv").read_text().splitlines())
    assert [float(row["value_ns"]) for row in released] == read_biases(sinex.name, sinex.read_bytes()).value_ns.tolist()
