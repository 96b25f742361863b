"""IONEX: maps of vertical TEC, their RMS maps and a block of biases."""

from ionoweb.formats.ionex.reader import read_ionex
from ionoweb.formats.ionex.writer import write_ionex

__all__ = ["read_ionex", "write_ionex"]
