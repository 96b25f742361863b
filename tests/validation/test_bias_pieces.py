"""Biases are compared by time and by vehicle."""

import pytest

from ionoweb.cli.main import main
from ionoweb.formats.bias_rows import bias_table
from ionoweb.validation.biases import compare_biases
from ionoweb.validation.files import MapsAndBiases, compare_solutions, read_solution
from tests.support.samples.products import read_real
from tests.support.samples.vehicles import april, beidou_day, c09_day


def differences(pairs):
    return [(item.name, item.span, round(item.difference_ns, 6)) for p in pairs for item in p.satellites + p.receivers]


def test_compare_shows_each_span_of_a_real_file(real_data, capsys):
    main(["compare", *(str(real_data / f"cases/bias-intervals-averaged/{name}.bia.gz") for name in ("bad", "clean"))])
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["G", "C2W", "G26", "G071", "-25.457", "2020-01-01", "22:00", "to", "24:00"] in lines
    assert ["G", "C2W", "G26", "G071", "+0.000", "2020-01-01", "00:00", "to", "22:00"] in lines
    assert any(line[:4] == ["G", "C2W", "0.000", "32"] for line in lines)


@pytest.mark.parametrize(("name", "value_ns"), [("C20", -7), ("ABMF", 9.5)])
def test_a_span_that_differs_shows_alone_even_if_it_is_the_longest(name, value_ns):
    divided = beidou_day(2, april(name, value_ns, 2, 0, 3), april(name, value_ns + 6, 2, 3, 24))
    for tables, sign in (((divided, beidou_day(2)), 1), ((beidou_day(2), divided), -1)):
        found = differences(compare_biases(*tables))
        assert [item for item in found if item[2]] == [(name, "2026-04-02 03:00 to 24:00", 6 * sign)]
        assert (name, "2026-04-02 00:00 to 03:00", 0) in found


@pytest.mark.parametrize(("day", "other", "svn"), [(16, 18, ["C009"]), (18, 18, ["C009", "C017"]), (16, 19, [])])
def test_two_vehicles_are_never_compared(day, other, svn):
    comparison = compare_solutions(MapsAndBiases("a", None, c09_day(day)), MapsAndBiases("b", None, c09_day(other)))
    assert [item.svn for pair in comparison.biases for item in pair.satellites if item.name == "C09"] == svn
    assert not any(item[2] for item in differences(comparison.biases))
    assert any("C09 (C009 against" in note for note in comparison.notes) == (day != other)


def test_one_value_for_two_vehicles_is_named_and_not_compared():
    mixed = beidou_day(18, april("C09", -11, 18))
    comparison = compare_solutions(MapsAndBiases("a", None, c09_day(18)), MapsAndBiases("b", None, mixed))
    assert "C09" not in [item[0] for item in differences(comparison.biases)]
    assert "C09 (C009 and C017 against C017 mixed with C009)" in comparison.notes[0]


def test_beidou_generation_is_that_of_the_vehicle_of_the_day():
    for day, third in ((1, ["C19"]), (30, ["C02", "C19"])):
        table = bias_table(april(name, 1, day) for name in ("C02", "C09", "C19"))
        assert [item.name for item in compare_biases(table, table)[1].satellites] == third


def test_an_outdated_svn_does_not_keep_a_vehicle_from_the_comparison(real_data):
    paths = (f"formats/bias/{centre}0OPSRAP_20240100000*" for centre in ("CAS", "GFZ"))
    comparison = compare_solutions(*(read_real(read_solution, real_data, path) for path in paths))
    (pair,) = (pair for pair in comparison.biases if (pair.fleet, pair.obs1, pair.obs2) == ("C2", "C2I", "C6I"))
    assert (len(pair.satellites), pair.satellites[0].svn) == (15, "C020")
    assert comparison.notes[-1].endswith("contradicts: C003 for C01, C005 for C04, C006 for C06, J004 for J04.")
