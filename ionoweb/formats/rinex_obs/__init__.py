"""RINEX observation files: versions 2, 3 and 4, plain or in Hatanaka's compact form."""

from ionoweb.formats.rinex_obs.converter import Select
from ionoweb.formats.rinex_obs.reader import read_observations
from ionoweb.formats.rinex_obs.writer import write_observations

__all__ = ["Select", "read_observations", "write_observations"]
