"""ROTI and dTEC on a made-up pass whose true slant TEC is known."""

import dataclasses

import numpy as np
import pytest

from ionoweb.common.columns import take
from ionoweb.errors import InputError
from ionoweb.gnss.arcs.tally import Tally
from ionoweb.gnss.arcs.tracks import cut_track
from ionoweb.gnss.disturbances.bands import Band, parse_band
from ionoweb.gnss.disturbances.dtec import dtec_tecu
from ionoweb.gnss.disturbances.phase import Phase, packed, unpacked
from ionoweb.gnss.disturbances.roti import roti_tecu_min
from ionoweb.gnss.station.phase import continuous_phase
from tests.gnss.arcs.test_tracks import EPOCHS, made_up_pass
from tests.support.samples.products import station_at

TID = Band(10, 60)


def phase_of(*tracks, interval_s=30.0):
    return continuous_phase([cut_track(track, interval_s, Tally()) for track in tracks], interval_s)[0]


def slipped(track, cycles, *rows):
    return dataclasses.replace(
        track, phase_cycles=track.phase_cycles + np.outer(sum(row <= EPOCHS for row in rows), cycles)
    )


@pytest.mark.parametrize("cycles", [(1, 0), (0, 1), (1, 1), (-3, -3), (40, 0), (154, 97), (10**6, 0)])
def test_slips_show_in_neither_roti_nor_dtec(cycles):
    track, _ = made_up_pass(roughness_tecu=0.01)
    clean, broken = phase_of(track), phase_of(slipped(track, cycles, 200, 212, 400))
    assert np.abs(roti_tecu_min(broken) - roti_tecu_min(clean))[4:].max() < 0.01
    assert np.nanmax(np.abs(dtec_tecu(broken, 30, TID) - dtec_tecu(clean, 30, TID))) < 0.03
    assert np.isfinite(dtec_tecu(broken, 30, TID)[20:-20]).all()


def test_violent_irregularities_are_not_cut_as_slips():
    track, stec_tecu = made_up_pass(roughness_tecu=3.0)
    expected = np.lib.stride_tricks.sliding_window_view(2 * np.diff(stec_tecu), 10).std(axis=1)
    assert roti_tecu_min(phase_of(track))[10:] == pytest.approx(expected, rel=1e-3)


def test_an_arc_too_short_to_level_has_roti_and_no_rate_spans_a_gap():
    track, _ = made_up_pass(roughness_tecu=0.5)
    roti = roti_tecu_min(phase_of(take(slipped(track, (500, 0), 50), np.r_[0:8, 100:108])))
    assert np.isfinite(roti).tolist() == 2 * ([False] * 4 + [True] * 4)
    assert np.nanmax(roti) < 3


@pytest.mark.parametrize("band", [Band(2, 10), TID, Band(30, 120)])
def test_inside_a_track_the_filter_has_its_stated_response(band):
    noise, time_s = np.random.default_rng(0).normal(size=2000), 30.0 * np.arange(6000)
    sine = np.sin(np.pi * np.fft.rfftfreq(len(noise)))
    short, long = (1 / (1 + (sine / np.sin(np.pi / 2 / period)) ** 6) for period in dataclasses.astuple(band))
    phase = Phase(np.zeros(6000, int), time_s, time_s, time_s, np.tile(noise, 3) + time_s / 500, time_s > 0)
    expected = np.fft.irfft(np.fft.rfft(noise) * short * (1 - long))
    assert dtec_tecu(phase, 30, band)[2000:4000] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("period_min", "share"), [(3, 0), (10, 0.5), (25, 1), (60, 0.5), (200, 0)])
def test_the_bands_edges_pass_half_of_a_wave(period_min, share):
    wave = np.sin(np.pi * EPOCHS / period_min)
    calm, wavy = (dtec_tecu(phase_of(made_up_pass(added_tecu=size * wave)[0]), 30, TID) for size in (0, 0.3))
    assert (wavy - calm)[200:400] == pytest.approx(0.3 * share * wave[200:400], abs=0.01)


def test_what_cannot_be_known_is_nan():
    track, _ = made_up_pass()
    slow = phase_of(take(track, slice(None, None, 4)), interval_s=120.0)
    assert np.isnan(roti_tecu_min(slow)).all()
    assert np.isnan(dtec_tecu(slow, 120, Band(2, 10))).all()
    assert np.isfinite(dtec_tecu(slow, 120, TID)).tolist() == [False] * 5 + [True] * 140 + [False] * 5
    assert np.isnan(dtec_tecu(phase_of(take(track, slice(2))), 30, TID)).all()


def test_packing_keeps_the_rows():
    phase = phase_of(made_up_pass(1, roughness_tecu=3.0)[0], slipped(made_up_pass(2)[0], (9, 0), 77))
    back = unpacked(packed(station_at("TEST", 50, 10), ["G01", "G02"], 30, phase))
    assert all(np.array_equal(getattr(back, name), getattr(phase, name)) for name in ("track", "time_s", "measured"))
    assert back.stec_tecu == pytest.approx(phase.stec_tecu, abs=5.1e-4)
    assert back.azimuth_deg == pytest.approx(phase.azimuth_deg, abs=5.1e-3)


@pytest.mark.parametrize("text", ["", "waves", "10", "60-10", "1-10", "10-15", "10-500", "nan-60", "2-5-10"])
def test_a_band_that_cannot_be_used_is_refused(text):
    with pytest.raises(InputError, match="from 2 to 120 minutes"):
        parse_band(text)
