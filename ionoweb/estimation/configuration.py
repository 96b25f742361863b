"""The constants of the global adjustment. One set serves every day; docs/accuracy.md says how they were chosen."""

import math
from dataclasses import dataclass

EPOCH_INTERVAL_S = 7200.0
COEFFICIENT_EPOCHS = 13


@dataclass(frozen=True)
class Noise:
    """What the model cannot follow along a line of sight."""

    share: float = 0.025  # of the slant background plus `floor_tecu`
    floor_tecu: float = 35.0
    follows_background: bool = True
    equatorial_excess: float = 1.5  # the single layer fits worst under the equatorial crests
    correlation_s: float = 400.0
    # The satellites in view share their errors, which residuals cannot show: together they count as this many.
    independent_satellites: float = 1.2
    neighbour_km: float = 500.0  # stations this close share their errors too, and so one station's weight

    def inflation(self, satellites_in_view: float) -> float:
        """Return the factor on the data's deviation that weighs it against the prior."""
        return max(satellites_in_view / self.independent_satellites, 1.0) ** 0.5


@dataclass(frozen=True)
class ModelConfiguration:
    degree: int = 15
    spacing_s: float = 900.0
    # The correction grows with the background and has the learned prior, which the data rescale, and three daily terms.
    learned: bool = True
    true_equator: bool = True  # bend the dipole's latitudes to the dip equator
    plasmasphere_tecu: float = 2.0  # of the column at the magnetic equator, the most that is mapped as a high layer
    swarm_share: bool = True  # Swarm sees the background's share above its orbit, not the whole column
    noise: Noise = Noise()


DEFAULT = ModelConfiguration()

PUBLISHED = ModelConfiguration(
    spacing_s=300.0,
    learned=False,
    true_equator=False,
    plasmasphere_tecu=0.0,
    swarm_share=False,
    noise=Noise(
        share=0.045,
        floor_tecu=15.0,
        follows_background=False,
        equatorial_excess=0.0,
        correlation_s=0.0,
        independent_satellites=math.inf,
        neighbour_km=0.0,
    ),
)

CONFIGURATIONS = {"default": DEFAULT, "published": PUBLISHED}
