"""A simulated network under one plane wave, which travels north. The wave is added with geometry of its own."""

import dataclasses
from unittest import mock

import numpy as np
import pytest

from ionoweb.api import Scenario, process, simulate_day
from ionoweb.simulation import observing
from tests.support.store import finished_run, upload

SPEED_M_S, PERIOD_S, AMPLITUDE_TECU = 180.0, 1500.0, 0.6
NORTHWARD = (44.0, 8.0, 54.0, 8.0)
SCENARIO = Scenario(region=(45, 53, 3, 13), hours=3, swarm_interval_s=None)
_trace = observing.trace


def _with_wave(world, satellites, place, time_s, *options):
    rays = _trace(world, satellites, place, time_s, *options)
    toward = rays.satellite_m - rays.receiver_m
    toward /= np.linalg.norm(toward, axis=1, keepdims=True)
    along_m = np.vecdot(rays.receiver_m, toward)
    range_m = np.sqrt(along_m**2 + 6821e3**2 - np.vecdot(rays.receiver_m, rays.receiver_m)) - along_m
    north_m = 6371e3 * np.arcsin((rays.receiver_m[:, 2] + range_m * toward[:, 2]) / 6821e3)
    wave = np.sin(2 * np.pi * (time_s[rays.epoch] - north_m / SPEED_M_S) / PERIOD_S)
    return dataclasses.replace(rays, stec_tecu=rays.stec_tecu + AMPLITUDE_TECU * wave)


@pytest.fixture(scope="session")
def wave_day(tmp_path_factory):
    """The folder of the inputs: five GPS stations for three hours at 30 s."""
    with mock.patch.object(observing, "trace", _with_wave):
        simulate_day(out := tmp_path_factory.mktemp("wave-day"), 5, SCENARIO)
    return out / "inputs"


@pytest.fixture(scope="session")
def wave_result(wave_day):
    return process(wave_day)[0]


def run_without_phase(campaign, inputs, result):
    """Return a finished run with its input files, stored as versions before ROTI and dTEC stored it."""
    from ionoweb.store.runs.states import plan_day, set_plan

    upload(campaign, *inputs.iterdir())
    run = finished_run(campaign, dataclasses.replace(result, phase=()))
    set_plan(run, plan_day(campaign.files.all(), run.day, run.settings))
    return run
