"""The learned calibration and covariance: the shipped table, and the script that makes it."""

import datetime as dt
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from ionoweb.background.calibration import SIZES, Terms, global_mean
from ionoweb.background.columns import model_axes
from ionoweb.background.error_fields import MAPPED
from ionoweb.background.learned import TABLE, calibration_coefficients, error_fields, shipped_fits
from ionoweb.background.models import calibrated_background, model_background
from ionoweb.background.solar import SolarDay, solar_day
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.pipeline.inputs.day_inputs import load_background
from ionoweb.pipeline.settings import Settings
from scripts import fit_background


def test_no_day_gets_a_fit_that_saw_a_map_within_120_days_of_it():
    fits = shipped_fits()
    for ordinal in range(fits.map_day.min() - 200, fits.map_day.max() + 200):
        seen = fits.map_day[fits.seen[fits.row(dt.date.fromordinal(ordinal))] == 1]
        assert np.abs(seen - ordinal).min() > 120
        assert len(seen) > len(fits.map_day) / 2
    assert fits.seen[[fits.row(dt.date(1995, 1, 1)), fits.row(dt.date(2040, 1, 1))]].all()


def test_the_table_is_small_and_fits_the_terms():
    assert TABLE.stat().st_size < 200_000
    assert calibration_coefficients(dt.date(2026, 6, 1)).shape == (sum(SIZES),)
    assert all(0.02 < field.share < 0.1 for field in error_fields(dt.date(2026, 6, 1)))


def test_the_terms_that_are_fitted_are_those_that_are_applied():
    random, axes = np.random.default_rng(0), model_axes(3, 15, 30)
    model_tecu, coefficients = random.uniform(20, 30, tuple(map(len, axes))), random.normal(0, 0.01, sum(SIZES))
    terms = Terms(dt.date(2015, 3, 17), *axes, model_tecu)
    fitted_tecu = terms.design(*np.indices(model_tecu.shape).reshape(3, -1)) @ coefficients
    np.testing.assert_allclose((terms.calibrated_tecu(coefficients) - model_tecu).ravel(), fitted_tecu, atol=1e-9)


@pytest.mark.parametrize("name", ["jplg0010.17i.gz", "igrg3380.10i", "IGS0OPSFIN_20243490000_01D_02H_GIM.INX.gz"])
def test_the_calibration_removes_a_third_of_the_error_on_maps_that_their_fit_did_not_see(real_data, name):
    reference = fit_background.read_map(real_data / "formats/ionex" / name)
    nodes = np.meshgrid(reference.time_s, reference.lat_deg, reference.lon_deg, indexing="ij")
    calibrated_tecu = vtec_at(calibrated_background(reference.day, solar_day(reference.day)).maps, *nodes)
    assert reference.rms_tecu(calibrated_tecu) < 0.67 * reference.rms_tecu(reference.model_tecu)


@pytest.mark.parametrize(("day", "flux_sfu"), [(dt.date(2008, 7, 15), 64.0), (dt.date(2002, 3, 1), 250.0)])
def test_beyond_the_fitted_seasons_and_fluxes_the_background_stays_sensible(day, flux_sfu):
    solar = SolarDay(flux_sfu, flux_sfu, None)
    ours, plain = calibrated_background(day, solar).maps, model_background("pyiri", day, solar).maps
    assert ours.vtec_tecu.min() > 0
    assert 1.2 < global_mean(ours.vtec_tecu, ours.lat_deg) / global_mean(plain.vtec_tecu, plain.lat_deg) < 2.1


def test_a_changed_map_changes_every_fit_but_that_of_its_own_days(real_data):
    names = "igsg0010.10i.gz", "igsg2830.11i.gz", "CODG0100.16I.gz"
    *others, own = (fit_background.read_map(real_data / "maps" / name) for name in names)
    before, after = (fit_background.fit([*others, replace(own, vtec_tecu=own.vtec_tecu + up)]) for up in (0, 9))
    for days, blind in ((-121, False), (-120, True), (0, True), (120, True), (121, False)):
        row = before.row(own.day + dt.timedelta(days))
        assert np.array_equal(before.coefficients[row], after.coefficients[row]) == blind
        assert np.array_equal(before.shares[row], after.shares[row]) == blind


def test_the_fit_finds_the_shares_of_simulated_fields(real_data):
    random, shares = np.random.default_rng(1), np.array([0.03, 0.06, 0.08, 0.05, 0.07])
    own = fit_background.read_map(real_data / "maps/igsg0010.10i.gz")
    correlations = fit_background.Sample(own, random).correlations
    rest = 1e-4 * np.eye(correlations.shape[1])
    root = np.linalg.cholesky(np.tensordot(shares**2, correlations, 1) + rest)
    samples = [(correlations, root @ random.normal(size=len(root)), rest) for _ in range(25)]
    assert len(shares) == len(MAPPED)
    np.testing.assert_allclose(fit_background.fit_shares(samples), shares, rtol=0.25)


def test_only_the_default_background_of_the_default_preset_is_calibrated():
    plan = SimpleNamespace(day=dt.date(2020, 1, 1), indices=())
    default, published = (
        load_background(plan, Settings(preset=name), None, [])[1] for name in ("default", "published")
    )
    plain = model_background("pyiri", plan.day, solar_day(plan.day))
    assert np.array_equal(published.maps.vtec_tecu, plain.maps.vtec_tecu)
    assert default.maps.vtec_tecu.mean() > plain.maps.vtec_tecu.mean() + 1
