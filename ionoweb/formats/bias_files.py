"""Biases from any of the formats that hold them."""

from ionoweb.errors import InputError
from ionoweb.formats.bernese_dcb import read_bernese_dcb
from ionoweb.formats.bias_sinex import read_bias_sinex
from ionoweb.formats.identify import identify
from ionoweb.formats.ionex import read_ionex
from ionoweb.formats.records import Biases
from ionoweb.formats.text import plain_text


def read_biases(name: str, data: bytes) -> Biases:
    """Return the biases of a Bias-SINEX file, a Bernese table or an IONEX file's bias block."""
    if identify(name, data) == "ionex":
        biases = read_ionex(name, data).biases
        if not len(biases.value_ns):
            raise InputError(f"{name} holds maps but no biases. Give a Bias-SINEX, Bernese DCB or other IONEX file.")
        return biases
    return read_bias_sinex(name, data) if b"%=BIA" in plain_text(data)[:4096] else read_bernese_dcb(name, data)
