import numpy as np
import pytest

from ionoweb.background.error_fields import ErrorField
from ionoweb.estimation.global_model.field_prior import learned_prior
from ionoweb.estimation.least_squares.harmonics import harmonics
from ionoweb.estimation.least_squares.normals import Border, solve

DEGREE = 15
TRUNCATION = 0.003 * 0.1**2  # the variance beyond that degree


@pytest.mark.parametrize("with_sun", [0.0, 1.0])
def test_the_harmonics_have_the_covariance_of_the_field_in_space_and_time(with_sun):
    field = ErrorField(3000, stretch=1.0, memory_h=5, with_sun=with_sun, share=0.1)
    solved = solve([(learned_prior((field,), DEGREE).normals(), 1.0)], Border()).covariance
    lat_rad, lon_rad = np.random.default_rng(0).uniform(-1, 1, (2, 30))
    apart_rad, rows = np.subtract.outer(lon_rad, lon_rad), harmonics(DEGREE, lat_rad, lon_rad)
    expected = 0.1**2 * field.between(lat_rad[:, None], lat_rad, apart_rad)
    np.testing.assert_allclose(rows @ solved.diagonal[5] @ rows.T, expected, atol=TRUNCATION)
    # Two hours later, a place on the ground lies 30 degrees further east of the Sun.
    later = harmonics(DEGREE, lat_rad, lon_rad + (1 - with_sun) * np.radians(30))
    np.testing.assert_allclose(rows @ solved.upper[5] @ later.T, np.exp(-2 / 5) * expected, atol=TRUNCATION)
