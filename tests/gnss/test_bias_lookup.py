import math

import pytest

from ionoweb.formats.bias_files import read_biases
from ionoweb.gnss.bias_lookup import bias_ns
from tests.support.products import day_biases, read_real, run_biases


@pytest.mark.parametrize(
    ("system", "pair", "owner", "expected_ns"),
    [
        ("G", ("C1W", "C2W"), {"satellite": "G01"}, -7),
        ("G", ("C2W", "C1W"), {"satellite": "G01"}, 7),
        ("G", ("C1W", "C1C"), {"satellite": "G01"}, 1),
        ("G", ("C2W", "C5X"), {"station": "BELE"}, 5.25),
        ("R", ("C1P", "C2P"), {"station": "BELE"}, -20),
        ("R", ("C1P", "C2P"), {"station": "BELE", "satellite": "R03"}, -21),
        ("R", ("C1P", "C2P"), {"station": "BELE", "satellite": "R04"}, -20),
    ],
)
def test_direct_reversed_and_chained_pairs(system, pair, owner, expected_ns):
    assert bias_ns(run_biases(), system, *pair, **owner) == expected_ns


def test_what_no_chain_gives_is_unknown():
    assert math.isnan(bias_ns(run_biases(), "G", "C1C", "C2W", satellite="G02"))
    assert math.isnan(bias_ns(run_biases(), "R", "C1P", "C2P", satellite="R03"))
    assert math.isnan(bias_ns(day_biases(), "G", "C1C", "C2W", station="ABMF"))


def test_a_chain_stays_within_the_wanted_bands_if_it_can():
    pairs = {"C1C-C5Q": 9, "C1W-C5Q": 5, "C1C-C1L": 1, "C1L-C1W": 2}
    assert bias_ns(day_biases(*(("G01", "", *item) for item in pairs.items())), "G", "C1C", "C1W", satellite="G01") == 3


def test_absolute_biases_give_the_sign_of_differential_ones(real_data):
    absolute, relative = (read_real(read_biases, real_data, f"formats/bias/{name}*") for name in ("COD0", "CAS"))
    values_ns = [bias_ns(biases, "G", "C1W", "C2W", satellite="G02") for biases in (absolute, relative)]
    assert values_ns == pytest.approx([7.0, 7.9], abs=0.1)
