"""The bands of periods in which dTEC is given. Nothing heavy is imported here, so that help is instant."""

from dataclasses import dataclass

from ionoweb.errors import InputError

SHORTEST_MIN, LONGEST_MIN = 2.0, 120.0
SAMPLES_PER_PERIOD = 4
PRESETS = {"tid": "10-60", "quake": "2-10"}
DEFAULT_BAND = "tid"
BAND_HELP = (
    "The periods of dTEC: tid (10 to 60 minutes) for travelling disturbances, quake (2 to 10) for earthquakes and "
    f"tsunamis, or two periods from {SHORTEST_MIN:g} to {LONGEST_MIN:g} minutes, such as 5-30."
)


@dataclass(frozen=True)
class Band:
    """The two periods at which half of a wave's amplitude passes."""

    shortest_min: float
    longest_min: float

    def __str__(self) -> str:
        return f"{self.shortest_min:g}-{self.longest_min:g}"

    @property
    def slowest_sampling_s(self) -> float:
        return 60 * self.shortest_min / SAMPLES_PER_PERIOD


def parse_band(text: str) -> Band:
    """Return the band of a preset's name, or of two periods in minutes such as `5-30`."""
    try:
        shortest_min, longest_min = map(float, PRESETS.get(text, text).split("-"))
    except ValueError:
        raise InputError(f"'{text[:40]}' is not a band. {BAND_HELP}") from None
    if not (shortest_min >= SHORTEST_MIN and 2 * shortest_min <= longest_min <= LONGEST_MIN):
        raise InputError(
            f"The band {text[:40]} cannot be used. Give periods from {SHORTEST_MIN:g} to {LONGEST_MIN:g} minutes, "
            "the second at least twice the first."
        )
    return Band(shortest_min, longest_min)
