import csv
import datetime as dt
import io

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ionoweb.errors import InputError
from ionoweb.formats.bernese_dcb import write_bernese_dcb
from ionoweb.formats.bias_csv import write_bias_csv
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.bias_rows import bias_rows, during, span_s
from ionoweb.formats.bias_sinex import write_bias_sinex
from ionoweb.formats.epochs import to_seconds
from ionoweb.formats.ionex import write_ionex
from ionoweb.formats.records import Ionex
from ionoweb.gnss.bias_lookup import bias_ns
from tests.support.samples.products import CREATED, START_S, day_biases, grid_maps, named_bytes, read_real, run_biases

SINEX = write_bias_sinex(run_biases(), agency="IOW", created=CREATED)
BERNESE = write_bernese_dcb(run_biases(), agency="IOW", created=CREATED)


def real(real_data, pattern):
    return read_real(read_biases, real_data, pattern)


def test_sinex_values_that_fill_their_columns(real_data):
    biases = real(real_data, "formats/bias/GFZ*")
    assert (biases.value_ns[0], biases.sigma_ns[0]) == (-7.23137571560645, 0.2338573)
    assert bias_ns(biases, "G", "C1W", "C2W", station="LPGS") == 0.8573337768935484
    assert (len(biases.value_ns), biases.notes) == (3730 - 3056, ("3056 inter-system biases are not used.",))


def test_sinex_with_a_wrong_count_and_odd_comments(real_data):
    assert len(real(real_data, "formats/bias/CAS*").value_ns) == 6082


def test_absolute_biases_keep_codes_and_receiver_rows_for_one_satellite(real_data):
    biases = real(real_data, "formats/bias/COD0*")
    assert set(biases.obs2) == {""} and set(biases.obs1.astype("U1")) == {"C"}
    assert bias_ns(biases, "R", "C1P", "", station="ABMF", satellite="R02") == -3.814


def test_p1_c1_of_bernese_has_the_sign_of_the_same_month_in_sinex(real_data):
    tables = [real(real_data, f"formats/bias/{name}") for name in ("P1C1_RINEX.DCB", "CODE.BIA")]
    values_ns = [[bias_ns(one, "G", "C1W", "C1C", satellite=f"G{prn:02d}") for prn in range(1, 13)] for one in tables]
    assert np.corrcoef(values_ns)[0, 1] > 0.8


@pytest.mark.parametrize(
    ("pattern", "first", "days"),
    [
        ("formats/bias/P1P22011.DCB", dt.date(2020, 11, 1), 30),
        ("formats/bias/P1P2_ALL.DCB", dt.date(2010, 6, 23), 30),
        ("days/2011-282/aux/*", dt.date(2011, 10, 1), 31),
    ],
)
def test_a_bernese_title_gives_the_span(real_data, pattern, first, days):
    assert span_s(real(real_data, pattern)) == (to_seconds(first), to_seconds(first) + 86400 * days)


def test_written_bernese_records_equal_the_real_ones(real_data):
    name, data = named_bytes(real_data, "formats/bias/P1P22011.DCB")
    ours = write_bernese_dcb(read_biases(name, data), agency="COD").splitlines()
    theirs = [line.rstrip() for line in data.splitlines()]
    assert ours[1 : len(theirs)] == theirs[1:]


def test_written_sinex_records_equal_the_real_ones_but_for_the_vehicle_number(real_data):
    name, data = named_bytes(real_data, "formats/bias/CAS*")
    ours, theirs = (
        {line[:7] + line[10:].rstrip() for line in text.splitlines() if line.startswith(b" DSB")}
        for text in (write_bias_sinex(read_biases(name, data), agency="CAS"), data)
    )
    assert ours == theirs


def test_the_first_line_of_sinex():
    assert SINEX.startswith(b"%=BIA 1.00 IOW 2020:034:14706 IOW 2020:001:00000 2020:002:00000 R 00000012\n")


def test_a_record_outside_the_solution_block_is_not_a_bias():
    record = next(line for line in SINEX.splitlines(keepends=True) if line.startswith(b" DSB"))
    assert len(read_biases("a", SINEX.replace(b"%=ENDBIA", record + b"%=ENDBIA")).value_ns) == 11


@pytest.mark.parametrize("data", [SINEX, BERNESE])
def test_a_value_that_is_cut_is_dropped_and_reported(data):
    biases = read_biases("a", data[: data.index(b"-20.000") + 2])
    assert -2 not in biases.value_ns and -1.25 in biases.value_ns
    assert "cut" in biases.notes[0]


def test_p1_p2_takes_the_p_codes_or_else_the_pair_there_is_and_says_so():
    rows = [(row.satellite or row.station, row.system, row.value_ns) for row in bias_rows(read_biases("a", BERNESE))]
    satellites = [("G01", "G", -7), ("G02", "G", 7), ("R03", "R", 2)]
    assert rows == [*satellites, ("ABMF", "G", 8.5), ("BELE", "G", -1.25), ("BELE", "R", -20)]
    assert b"G C1C-C2W for: BELE." in BERNESE and b"R C1C-C2C for: R03." in BERNESE
    assert span_s(read_biases("a", BERNESE)) == (START_S, START_S + 86400)


def test_an_ionex_file_without_biases_is_refused():
    with pytest.raises(InputError, match="holds maps but no biases"):
        read_biases("a", write_ionex(Ionex(grid_maps(5), day_biases())))


def test_rows_of_an_adjoining_day_are_not_valid():
    assert len(during(run_biases(), START_S + 86400, START_S + 2 * 86400).value_ns) == 0
    assert len(during(run_biases(), START_S + 3600, START_S + 7200).value_ns) == 11


def test_the_csv_has_general_rows_only():
    lines = write_bias_csv(run_biases()).decode().splitlines()
    assert lines[:2] == ["kind,id,system,obs1,obs2,value_ns,sigma_ns", "satellite,G01,G,C1C,C2W,-8.0000,0.2500"]
    assert len(lines) == 11 and lines[-1] == "receiver,BELE,R,C1P,C2P,-20.0000,0.2500"


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@A1", "\t=A1", "＝A1", '=",\n'])
def test_a_station_name_cannot_become_a_formula(name):
    _, row = csv.reader(io.StringIO(write_bias_csv(day_biases(("G", name, "C1C-C2W", 1.0))).decode()))
    assert row[1].startswith("'") and len(row) == 7


OWNERS = st.sampled_from([("G01", ""), ("R24", ""), ("G", "AB12"), ("R", "X"), ("R07", "AB12")])
VALUES_NS = st.integers(-999_999, 999_999).map(lambda value: value / 1000)


@settings(max_examples=40)
@given(st.dictionaries(OWNERS, VALUES_NS, min_size=2), st.text(), st.booleans())
@example({("G01", ""): 1.0, ("G", "AB12"): 2.0}, "No. 7", False)
def test_write_then_read(values, text, absolute):
    pairs = {"G": "C1W-C2W", "R": "C1P-C2P"}
    rows = [(*owner, pairs[owner[0][0]], value) for owner, value in values.items()]
    table = day_biases(
        *((owner, station, pair[:3] if absolute else pair, value) for owner, station, pair, value in rows)
    )
    comments = [text, "G05 " * 40, "-BIAS/SOLUTION", "\n DSB"]
    assert bias_rows(read_biases("a", write_bias_sinex(table, agency=text, comments=comments))) == bias_rows(table)
    bernese = write_bernese_dcb(day_biases(*rows), agency=text, comments=comments, marker_numbers={"AB12": text})
    assert bias_rows(read_biases("a", bernese)) == [row for row in bias_rows(day_biases(*rows)) if row.is_general]
    assert max(map(len, bernese.splitlines())) == 80
