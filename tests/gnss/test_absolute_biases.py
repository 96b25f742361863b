import numpy as np
import pytest

from ionoweb.common.columns import take
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.bias_rows import bias_table, stored_rows
from ionoweb.gnss.absolute_biases import absolute_biases
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.pipeline.bias_products import absolute_sinex
from tests.support.samples.products import CREATED, START_S, day_biases, read_real


def values_ns(biases):
    return {(row.station, row.satellite, row.obs1): row.value_ns for row in stored_rows(absolute_biases(biases).biases)}


def comments(biases):
    return " ".join(absolute_sinex(biases, "IOW", [], CREATED).decode().split("+BIAS/DESCRIPTION")[0].split())


def test_the_differences_of_codes_own_biases_give_them_back(real_data):
    code = read_real(read_biases, real_data, "meta/COD0*")
    code = take(code, (code.station == "") & (code.system == "G"))
    others = [row for row in stored_rows(code) if row.obs1 != "C2W"]
    pairs = [
        row._replace(obs2="C2W", value_ns=bias_ns(code, "G", row.obs1, "C2W", satellite=row.satellite))
        for row in others
    ]
    theirs_ns = {("", row.satellite, row.obs1): row.value_ns for row in stored_rows(code)}
    assert len(theirs_ns) > 150
    assert values_ns(bias_table(pairs)) == pytest.approx(theirs_ns, abs=0.005)


def test_codes_follow_through_any_chain_of_pairs():
    pairs = {"C1C-C1W": 2.0, "C1C-C5Q": 7.0, "C2W-C1W": -10.0, "C5X-C5Q": 0.5}
    found = values_ns(day_biases(*(("G01", "", *pair) for pair in pairs.items())))
    expected = {"C1W": -15.457, "C2W": -25.457, "C1C": -13.457, "C5Q": -20.457, "C5X": -19.957}
    assert {key[2]: value_ns for key, value_ns in found.items()} == pytest.approx(expected, abs=0.001)


def test_what_leads_to_no_clock_signals_is_left_out_and_named():
    rows = ("G01", "", "C1C-C2W", 1), ("C20", "", "C1P-C5P", 2), ("C20", "", "C2I-C6I", 3), ("G", "BELE", "C1C-C1W", 4)
    assert set(values_ns(day_biases(*rows))) == {("", "C20", "C2I"), ("", "C20", "C6I")}
    for text in ("GPS C1C-C2W of G01.", "BeiDou C1P-C5P of C20.", "GPS C1C-C1W of BELE.", "A P1-C1 file"):
        assert text in comments(day_biases(*rows))
    assert absolute_sinex(day_biases(rows[0]), "IOW", [], CREATED) is None


def test_galileos_other_tracking_stands_in_and_says_so():
    biases = day_biases(("E01", "", "C1X-C5X", 1), ("E02", "", "C1X-C5X", 1), ("E02", "", "C1C-C5Q", 2))
    found = values_ns(biases)
    assert [found["", name, code] for name in ("E01", "E02") for code in ("C1X", "C1C")] == pytest.approx(
        [-1.261, -1.261, -1.261, -2.521], abs=0.001
    )
    assert "Galileo C1X and C5X stand in for C1C and C5Q" in comments(biases)


def test_a_receiver_uses_its_own_pair_and_each_channel_its_own_value():
    rows = ("R", "BELE", "C1C-C2C", 3.2), ("R", "BELE", "C1C-C1P", 1), ("R03", "BELE", "C1C-C2C", 6.4)
    assert values_ns(day_biases(*rows)) == pytest.approx(
        {("BELE", "", "C1C"): -4.9, ("BELE", "", "C2C"): -8.1, ("BELE", "", "C1P"): -5.9}
        | {("BELE", "R03", "C1C"): -9.8, ("BELE", "R03", "C2C"): -16.2, ("BELE", "R03", "C1P"): -10.8}
    )


def test_only_the_codes_that_change_get_a_row_for_each_span():
    clock, other = stored_rows(day_biases(("G01", "", "C1W-C2W", 1), ("G01", "", "C1C-C2W", 2)))
    noon_s = START_S + 43200
    rows = clock, other._replace(end_s=noon_s), other._replace(start_s=noon_s, value_ns=3.0)
    found = absolute_biases(bias_table(row._replace(svn="G063") for row in rows)).biases
    assert sorted(zip(found.obs1, found.end_s - found.start_s, strict=True)) == [
        *[("C1C", 43200)] * 2, ("C1W", 86400), ("C2W", 86400),
    ]  # fmt: skip
    assert np.diff(found.value_ns[found.obs1 == "C1C"]) == pytest.approx([1]) and set(found.svn) == {"G063"}


def test_a_loop_that_does_not_close_is_told():
    loop = [("G01", "", "C1W-C2W", 1), ("G01", "", "C1C-C1W", 2)]
    assert "do not close" not in comments(day_biases(*loop, ("G01", "", "C1C-C2W", 3)))
    assert "up to 0.100 ns" in comments(day_biases(*loop, ("G01", "", "C1C-C2W", 3.1)))
