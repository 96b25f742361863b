"""A live map as an IONEX file."""

from ionoweb.formats.bias_rows import bias_table
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.product_names import ProductNames
from ionoweb.pipeline.live.records import LiveMap
from ionoweb.pipeline.products import SIMULATED_NOTICE, ionex_product
from ionoweb.pipeline.results import Product
from ionoweb.pipeline.settings import Settings


def live_ionex(made: LiveMap, settings: Settings, remarks: list[str]) -> Product:
    """Return the analysis and its forecasts. The biases are not listed, since they are no product of this minute."""
    names = ProductNames(settings.agency, to_datetime(made.time_s).date(), made.simulated, nowcast=True)
    remarks = [SIMULATED_NOTICE] * made.simulated + [*remarks, f"A live map, with the biases of {made.biases}."]
    stations = sum(station.last_s is not None for station in made.stations)
    header = {"elevation_mask_deg": settings.elevation_mask_deg, "stations": stations}
    return ionex_product(made.layers, bias_table([]), names, remarks, "pyiri", **header)
