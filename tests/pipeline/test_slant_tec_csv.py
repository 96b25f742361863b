import numpy as np

from ionoweb.pipeline.slant_tec_csv import _decimals


def test_numbers_are_written_as_printf_writes_them():
    values = np.array([0.0, -0.0004, 0.0126, 9.9996, -123.4564, 999999.9996, -2.5e9, np.nan, np.inf])
    values = np.append(values, np.random.default_rng(0).normal(0, 50, 1000))
    for column, places in ((values, 3), (np.arange(1200), 0), (values > 0, 0)):
        written = [row[row > 0].tobytes().decode() for row in _decimals(column, places)]
        assert written == [f"{value:.{places}f}" for value in column.tolist()]
