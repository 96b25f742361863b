from types import SimpleNamespace

import numpy as np

from ionoweb.gnss.arcs.receiver import SURE_SIGMAS
from ionoweb.gnss.arcs.signal_checks import agreement

TIME_S = np.arange(0, 1800, 30.0)


def sigmas_from_one(random, slope, change_tecu):
    """Return how surely six simulated half-hour arcs, with multipath that lasts 5 minutes, contradict a slope of 1."""
    arcs = []
    for rate in random.uniform(-change_tecu, change_tecu, 6):
        phase_tecu = rate * TIME_S / 1800
        off_tecu = (slope - 1) * phase_tecu + random.normal(0, 2, 6).repeat(10)
        arcs.append(
            SimpleNamespace(time_s=TIME_S, phase_tecu=phase_tecu, code_minus_phase_tecu=off_tecu, range_m=TIME_S)
        )
    found, sigma = agreement(arcs).slope
    return abs(found - 1) / sigma


def test_short_sound_arcs_are_not_called_faulty_by_chance():
    random = np.random.default_rng(0)
    assert max(sigmas_from_one(random, 1, 3) for _ in range(300)) < SURE_SIGMAS


def test_exchanged_codes_still_show_in_short_arcs():
    random = np.random.default_rng(0)
    assert min(sigmas_from_one(random, -1, 30) for _ in range(20)) > SURE_SIGMAS
